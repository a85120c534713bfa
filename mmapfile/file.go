// Package mmapfile presents a file as a read-only byte slice.
//
// A file that shrinks under its mapping reads as zeros to the end of its last
// page, and faults beyond it. [Guard] turns the fault into an error, and
// [File.Unchanged] tells whether what was read can be trusted.
package mmapfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"runtime"
	"time"

	"golang.org/x/exp/mmap"
)

// ErrChanged means that a file was cut or written to while it was mapped, or
// that its device failed to deliver a page.
var ErrChanged = errors.New("the file changed while it was being read")

// File is a mapped file. It is safe for concurrent use, except for Close.
type File struct {
	data    []byte
	mapping *mmap.ReaderAt
	handle  *os.File // follows the file when its name is given to another
	info    fs.FileInfo
}

var errReplaced = fmt.Errorf("%w: it keeps being replaced", ErrChanged)

// Open maps the regular file at path.
func Open(path string) (f *File, err error) {
	const attempts = 5
	for range attempts {
		if f, err = open(path); !errors.Is(err, errReplaced) {
			return f, err
		}
	}
	return nil, &fs.PathError{Op: "map", Path: path, Err: err}
}

func open(path string) (*File, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "map", Path: path, Err: errors.New("not a regular file")}
	}
	handle, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{handle: handle}
	if err := f.attach(path); err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) attach(path string) (err error) {
	if f.info, err = f.handle.Stat(); err != nil {
		return err
	}
	if f.mapping, err = mmap.Open(path); err != nil {
		return &fs.PathError{Op: "map", Path: path, Err: err}
	}
	// A borrowed slice does not keep the reader alive, so the collector must not unmap it.
	runtime.SetFinalizer(f.mapping, nil)

	// mmap.Open goes by name, and Redis replaces dumps by renaming.
	now, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !os.SameFile(f.info, now) || int64(f.mapping.Len()) < f.info.Size() {
		return errReplaced
	}
	if f.data, err = mappedBytes(f.mapping); err == nil { // a file that is growing is taken as it was
		f.data = f.data[:f.info.Size():f.info.Size()]
	}
	return err
}

// mappedBytes reaches the slice that mmap.ReaderAt keeps to itself: its own methods copy.
func mappedBytes(r *mmap.ReaderAt) ([]byte, error) {
	field := reflect.ValueOf(r).Elem().FieldByName("data")
	if !field.IsValid() || field.Type() != reflect.TypeFor[[]byte]() || field.Len() != r.Len() {
		return nil, fmt.Errorf("golang.org/x/exp/mmap holds no mapped slice in this version or on %s: %w",
			runtime.GOOS, errors.ErrUnsupported)
	}
	return field.Bytes()[:r.Len():r.Len()], nil
}

// Bytes returns the file's content. It is read-only, and lasts until Close.
func (f *File) Bytes() []byte { return f.data }

// ReadAt copies from the file without touching the mapping. For bytes that are
// read once, that can cost less than having their pages mapped.
func (f *File) ReadAt(p []byte, offset int64) (int, error) { return f.handle.ReadAt(p, offset) }

// Info describes the file as it was when it was mapped.
func (f *File) Info() fs.FileInfo { return f.info }

// Unchanged returns [ErrChanged] if the file's size or time is no longer what
// it was. Renaming, replacing or removing the file's name is no change.
func (f *File) Unchanged() error {
	size, modified, err := sizeAndTime(f.handle)
	if err != nil {
		return err
	}
	if size != f.info.Size() || !modified.Equal(f.info.ModTime()) {
		return ErrChanged
	}
	return nil
}

func statSizeAndTime(file *os.File) (size int64, modified time.Time, err error) {
	info, err := file.Stat()
	if err != nil {
		return 0, modified, err
	}
	return info.Size(), info.ModTime(), nil
}

// Close unmaps the file. Nothing may read its bytes during or after the call.
func (f *File) Close() error {
	f.data = nil
	var err error
	if f.mapping != nil {
		err = f.mapping.Close()
	}
	return errors.Join(err, f.handle.Close())
}
