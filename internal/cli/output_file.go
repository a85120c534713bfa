package cli

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
)

// openOutput returns standard output, or else a file too, which has to be closed even after a failure.
// If the output is binary, that names it.
func (a *app) openOutput(path string, b *query.Backup, keysFrom string, stdout io.Writer, binary string) (out io.Writer, file *safefile.Output, err error) {
	out, isTerminal := a.stdout, a.stdoutIsTerminal
	if path != "" && path != "-" {
		if file, err = a.createOutput(path, keysFrom, b); err != nil {
			return nil, nil, err
		}
		_, isTerminal = terminalOf(file.File)
		out = safefile.Checked(file, a.ctx.Err)
	} else if info := fileOf(stdout); info != nil && safefile.IsAmong(info, a.inputs(b, keysFrom)) {
		return nil, nil, fmt.Errorf("standard output: %w", safefile.ErrIsInput)
	}
	if isTerminal && binary != "" {
		return nil, file, usagef("%s is binary, and not for a terminal; add -o FILE, or pipe it", binary)
	}
	return out, file, nil
}

func (a *app) createOutput(path, keysFrom string, backups ...*query.Backup) (*safefile.Output, error) {
	options := safefile.OutputOptions{Warn: a.console.warnf}
	for _, b := range backups {
		options.Inputs, options.Dumps = append(options.Inputs, a.inputs(b, keysFrom)...), append(options.Dumps, b.Files()...)
	}
	return safefile.CreateOutput(path, options)
}

func (a *app) inputs(b *query.Backup, keysFrom string) (files []fs.FileInfo) {
	for _, path := range append(filesOf(b), keysFrom) {
		if file, err := os.Stat(path); err == nil {
			files = append(files, file)
		}
	}
	if file := fileOf(a.stdin); file != nil && (b.Path() == input.Stdin || keysFrom == input.Stdin) {
		files = append(files, file)
	}
	return files
}

// fileOf returns nil for a stream that is no file.
func fileOf[T any](stream T) (info fs.FileInfo) {
	if file, ok := any(stream).(*os.File); ok {
		info, _ = file.Stat()
	}
	return info
}

// filesOf adds the unpacked copies, the indexes and the rest of an append-only folder to a backup's own files.
func filesOf(b *query.Backup) []string {
	paths := slices.Clone(b.Files())
	for _, s := range b.Shards() {
		paths = append(paths, input.FellowParts(s.Path())...)
		if info, err := s.Info(); err == nil {
			paths = append(paths, info.Unpacked, info.IndexPath)
		}
	}
	return paths
}
