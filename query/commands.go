package query

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/internal/input"
)

// CommandFile is commands that follow a snapshot, as a server has written them.
type CommandFile struct {
	Path string
	// Offset is where they start in the file, after any unpacking. Size is their bytes; of a packed file, before that.
	Offset, Size int64
	Modified     time.Time

	dump *Dump
	part input.Part
}

// CommandFiles returns what a server would load after the dump, in that order: the rest of its own file,
// and the files that its manifest lists. To find the former, a dump with no index may be read.
func (d *Dump) CommandFiles(ctx context.Context) (files []CommandFile, err error) {
	if d.isClosed() {
		return nil, ErrClosed
	}
	var parts []input.Part
	if d.data.Source.MayEndInCommands() {
		if d.found.Load() == nil {
			if _, err := d.Summary(ctx); err != nil {
				return nil, err
			}
		}
		parts = slices.DeleteFunc(slices.Clone(d.unread()), func(p input.Part) bool { return p.Fate != input.Commands })
	}
	for _, p := range append(parts, d.data.Source.LaterFiles()...) {
		files = append(files, CommandFile{p.Path, p.Offset, p.Size, p.Modified(), d, p})
	}
	return files, nil
}

// Read calls use with the bytes from Offset on, unpacked, and returns its error. For a
// file that a manifest lists in vain, the error matches [ErrDamaged].
func (f *CommandFile) Read(use func(io.Reader) error) error {
	if f.dump.isClosed() {
		return ErrClosed
	}
	return f.part.Read(use)
}
