package suite

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

const module = "github.com/rdbseek/rdbseek"

// firstRelease is the build that the targets against a second one are set for.
const firstRelease = "1ace9bb"

// build compiles the command in its own module, as a user would, and so with that module's dependencies.
func (s *Suite) build(ctx context.Context) error {
	root, err := output(exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", module))
	if err != nil {
		return fmt.Errorf("run this in the bench folder, as \"go run -C bench .\" does: %w", err)
	}
	if err := os.MkdirAll(s.Dir, 0o755); err != nil {
		return err
	}
	if s.binary, err = s.compile(ctx, root, "./cmd/rdbseek", "rdbseek"); err != nil || s.Against == "" {
		return err
	}
	if info, err := os.Stat(s.Against); err == nil && info.Mode().IsRegular() {
		s.other, err = filepath.Abs(s.Against)
		return err
	}
	s.other, err = s.buildRevision(ctx, root)
	return err
}

func (s *Suite) buildRevision(ctx context.Context, root string) (program string, err error) {
	source, err := os.MkdirTemp(s.Dir, "source-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(source)
	archive := filepath.Join(source, "source.tar")
	if _, err := measure.Process(exec.CommandContext(ctx, "git", "-C", root, "archive", "-o", archive, "--end-of-options", s.Against)); err != nil {
		return "", fmt.Errorf("-against names neither a program nor a revision: %w", err)
	}
	if _, err := measure.Process(exec.CommandContext(ctx, "tar", "-xf", archive, "-C", source)); err != nil {
		return "", err
	}
	return s.compile(ctx, source, "./cmd/rdbseek", "rdbseek-other")
}

// compile builds a package of the module in a folder, and returns the program's path.
func (s *Suite) compile(ctx context.Context, dir, pkg, name string) (program string, err error) {
	if program = filepath.Join(s.Dir, name); runtime.GOOS == "windows" {
		program += ".exe"
	}
	_, err = measure.Process(exec.CommandContext(ctx, "go", "build", "-C", dir, "-trimpath", "-o", program, pkg))
	return program, err
}

// withOther adds the second build to some peers, if there is one. Its trial is ours, with its program.
func (s *Suite) withOther(timesAsFast float64, trial measure.Trial, peers ...peer) []peer {
	if s.other == "" {
		return peers
	}
	other := peer{name: "rdbseek `" + filepath.Base(s.Against) + "`", trial: func() (time.Duration, error) {
		s.binary, s.other = s.other, s.binary
		defer func() { s.binary, s.other = s.other, s.binary }()
		return trial()
	}}
	if strings.HasPrefix(s.Against, firstRelease) && timesAsFast > 0 {
		other.target = report.AsFast(timesAsFast)
	}
	return append([]peer{other}, peers...)
}
