package check

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/server"
)

// Digest is a server's own hash of all that it holds.
type Digest string

// DigestOfDump has a server load a dump.
func DigestOfDump(ctx context.Context, path string) (Digest, error) {
	return digestOf(ctx, path, func(string) error { return nil })
}

// OfFilled checks that an empty server has this digest once it is filled.
func (want Digest) OfFilled(ctx context.Context, fill func(socket string) error) error {
	dir, err := os.MkdirTemp("", "rdbseek-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	return want.is(digestOf(ctx, filepath.Join(dir, "none.rdb"), fill))
}

func (want Digest) is(got Digest, err error) error {
	if err == nil && got != want {
		err = errors.New("the server holds other data than one that has loaded the dump")
	}
	return err
}

func digestOf(ctx context.Context, path string, fill func(socket string) error) (Digest, error) {
	redis, err := server.StartRedis(ctx, path)
	if err != nil {
		return "", err
	}
	defer redis.Stop()
	if err := fill(redis.Socket); err != nil {
		return "", err
	}
	reply, err := redis.Client.Do("DEBUG", "DIGEST")
	return Digest(strings.Join(reply, "")), err
}

// Commands checks a resp export, by sending it to a server. A user's keys may expire meanwhile, so those are only read.
func Commands(ctx context.Context) Output {
	return func(output io.Reader, dump dumps.Dump) error {
		if !dump.Generated {
			_, err := io.Copy(io.Discard, output)
			return err
		}
		want, err := DigestOfDump(ctx, dump.Path)
		if err != nil {
			return err
		}
		return want.OfFilled(ctx, func(socket string) error {
			_, err := server.Pipe(ctx, socket, output)
			return err
		})
	}
}

// Dump checks an export as a dump, by way of a file in dir.
func Dump(ctx context.Context, dir string) Output {
	return func(output io.Reader, dump dumps.Dump) error {
		file, err := os.CreateTemp(dir, "export-*.rdb")
		if err != nil {
			return err
		}
		defer os.Remove(file.Name())
		_, err = io.Copy(file, output)
		if err = cmp.Or(err, file.Close()); err != nil {
			return err
		}
		if _, err := dumps.CheckRDB(ctx, file.Name(), dump.Keys); err != nil || !dump.Generated {
			return err
		}
		want, err := DigestOfDump(ctx, dump.Path)
		if err != nil {
			return err
		}
		return want.is(DigestOfDump(ctx, file.Name()))
	}
}
