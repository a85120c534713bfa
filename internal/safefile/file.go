// Package safefile writes files that appear whole or not at all, with the right owner and mode.
package safefile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// File is a file that has no lasting name until Commit. Where the system
// allows, it has no name at all, and not even a killed process leaves it behind.
type File struct {
	*os.File
	target string
	name   string // the temporary one, while it has any
	behind syncer
}

// Create starts a file that Commit will put at target.
func Create(target string, perm fs.FileMode) (*File, error) {
	f := &File{target: target}
	if f.File = openUnnamed(target, perm); f.File != nil {
		return f, nil
	}
	name := temporaryName(target)
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			pathErr.Op, pathErr.Path = "create", target
		}
		return nil, err
	}
	f.File, f.name = file, name
	return f, nil
}

// temporaryName is short, so that it is allowed wherever the target's is.
func temporaryName(target string) string {
	return filepath.Join(filepath.Dir(target), fmt.Sprintf(".rdbseek-%016x.tmp", rand.Uint64()))
}

// Commit syncs and closes the file, and puts it in the place of its target.
func (f *File) Commit() error {
	defer f.Close()
	if err := cmp.Or(f.behind.wait(), f.Sync()); err != nil {
		return err
	}
	if f.name == "" {
		name := temporaryName(f.target)
		if err := link(f.File, name); err != nil {
			return &fs.PathError{Op: "create", Path: f.target, Err: err}
		}
		f.name = name
	}
	if err := f.File.Close(); err != nil {
		return err
	}
	err := os.Rename(f.name, f.target)
	// On Windows a virus scanner may hold either file for a moment.
	for wait := time.Millisecond; err != nil && runtime.GOOS == "windows" && wait < time.Second; wait *= 2 {
		time.Sleep(wait)
		err = os.Rename(f.name, f.target)
	}
	if err == nil {
		f.name = ""
	}
	return err
}

// Close discards the file, unless it was committed.
func (f *File) Close() error {
	_ = f.behind.wait()
	_ = f.File.Close() // it may be closed already, and its content no longer matters
	if name := f.name; name != "" {
		f.name = ""
		return os.Remove(name)
	}
	return nil
}

// UseTemporaryName makes Commit leave the target alone, and put the file under
// a fresh name beside it, which it returns.
func (f *File) UseTemporaryName() string {
	f.target = temporaryName(f.target)
	return f.target
}
