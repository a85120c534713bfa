// Package redistest starts real Redis servers for tests.
package redistest

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// Need returns the path of a program. Without it the test is skipped, or fails under CI=true.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, program)
	}
	return path
}

// Missing skips a test that needs something which is not installed, or fails it under CI=true.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("this test needs %s, which CI must install", what)
	}
	t.Skipf("this test needs %s, which is not installed", what)
}

// Server is a redis-server that ends with its test.
type Server struct {
	Dir    string
	Socket string
	Client *redis.Client // over Socket, in RESP2
}

// Options say how to start a server.
type Options struct {
	Load     string // a dump to start from; it is copied
	Password string
	Args     []string // more configuration, such as "--databases", "1024"
}

// ShortTempDir is for unix sockets, whose paths are limited to about 100 bytes.
func ShortTempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "rdbseek") //nolint:usetesting // t.TempDir's path can be too long
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// FreePort returns a loopback port that was free a moment ago.
func FreePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// Start starts a server on a unix socket, and waits until it answers. With
// "--port" among the arguments it listens on loopback too.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	program := Need(t, "redis-server")
	s := &Server{Dir: ShortTempDir(t)}
	s.Socket = filepath.Join(s.Dir, "redis.sock")
	if options.Load != "" {
		data, err := os.ReadFile(options.Load)
		if err == nil {
			err = os.WriteFile(s.DumpPath(), data, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	log := filepath.Join(s.Dir, "log")
	command := exec.Command(program, append([]string{
		"--port", "0", "--bind", "127.0.0.1", "--unixsocket", s.Socket, "--dir", s.Dir, "--logfile", log,
		"--save", "", "--requirepass", options.Password,
	}, options.Args...)...)
	s.Client = redis.NewClient(&redis.Options{Network: "unix", Addr: s.Socket, Password: options.Password, Protocol: 2, ReadTimeout: time.Minute})
	defer t.Cleanup(func() { _ = s.Client.Close() }) // before the server is stopped
	if !launch(t, command, func() bool { return s.answers(t.Context()) }) {
		text, _ := os.ReadFile(log)
		t.Fatalf("redis-server did not start:\n%s", text)
	}
	return s
}

func (s *Server) answers(ctx context.Context) bool {
	conn, err := net.Dial("unix", s.Socket)
	return err == nil && conn.Close() == nil && s.Client.DBSize(ctx).Err() == nil
}

// DumpPath returns where the server saves.
func (s *Server) DumpPath() string { return filepath.Join(s.Dir, "dump.rdb") }

// Save has the server save, and returns the dump's path.
func (s *Server) Save(t testing.TB) string {
	t.Helper()
	if err := s.Client.Save(t.Context()).Err(); err != nil {
		t.Fatal(err)
	}
	return s.DumpPath()
}
