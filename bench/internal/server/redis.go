package server

import (
	"context"
	"io"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/measure"
)

// StartRedis starts a redis-server that loads the dump at path, if there is one.
// It listens on no port, and writes nothing unless it is sent SAVE.
func StartRedis(ctx context.Context, path string) (*Server, error) {
	return Start(ctx, "redis-server",
		"--port", "0", "--save", "", "--appendonly", "no", "--databases", "1024", "--enable-debug-command", "local",
		"--dir", filepath.Dir(path), "--dbfilename", filepath.Base(path))
}

// Pipe times "redis-cli --pipe", which fails if any command does.
func Pipe(ctx context.Context, socket string, commands io.Reader) (time.Duration, error) {
	cmd := exec.CommandContext(ctx, "redis-cli", "-s", socket, "--pipe")
	cmd.Stdin = commands
	return measure.Process(cmd)
}
