package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Read calls use with the bytes of a part of commands, unpacked on the way. A file that grows meanwhile is read as it was.
func (p Part) Read(use func(io.Reader) error) error {
	return mmapfile.Guard(func() error {
		if e := p.entry; e.content.isSet() {
			commands := e.content.from(p.Offset)
			from, _ := commands.open() // that reads nothing
			return use(from)
		} else if errors.Is(e.attach(), fs.ErrNotExist) {
			return fmt.Errorf("%w: the manifest lists it, and it is not there; copy the whole folder again", decode.ErrDamaged)
		}
		return p.entry.stream(func(c *content) error {
			if len(c.layers) == 0 && p.entry.info != nil {
				return use(io.LimitReader(c, p.entry.size))
			}
			return use(&blaming{content: c})
		})
	})
}

// blaming is content whose failures say what is at fault.
type blaming struct {
	content *content
	size    int64
}

func (b *blaming) Read(p []byte) (int, error) {
	n, err := b.content.Read(p)
	if b.size += int64(n); err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a decompressor's complaint
		err = b.content.blame(err, b.size)
	}
	return n, err
}

// Modified is the time of a part's file, if that is known.
func (p Part) Modified() time.Time {
	if p.entry.info != nil {
		return p.entry.info.ModTime()
	}
	return p.entry.modified
}

func checkCommandsOf(ctx context.Context, p Part) (fault *decode.Error, err error) {
	err = p.Read(func(commands io.Reader) (err error) {
		fault, err = checkCommands(ctx, commands, p.Offset)
		return err
	})
	if err == nil && p.entry.check != nil {
		err = mmapfile.Guard(p.entry.check)
	}
	if isFault(err) {
		return &decode.Error{Reason: err.Error()}, nil
	}
	return fault, InFile(p.Path, err)
}

// checkCommands returns the first fault, at the start of the command or transaction that has it.
func checkCommands(ctx context.Context, from io.Reader, at int64) (*decode.Error, error) {
	for r := aof.NewReader(from, at); ctx.Err() == nil; {
		c, err := r.Next()
		switch fault, isFault := errors.AsType[*aof.Fault](err); {
		case isFault:
			return CommandFault(fault), nil
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a decompressor's complaint
			return nil, nil
		case err != nil:
			return nil, err
		case c.IsGuess && !writes.MayBeLogged(c.Name):
			if at = c.Offset; c.Transaction != aof.NoTransaction {
				at = c.Transaction
			}
			return &decode.Error{Offset: decode.Offset(at), Reason: fmt.Sprintf(
				"%q is no command that this release knows a server to write; a server that lacks it refuses the file", c.Name)}, nil
		}
	}
	return nil, ctx.Err()
}

// CommandFault puts a fault among the kinds of a dump's.
func CommandFault(fault *aof.Fault) *decode.Error {
	if fault.IsCut {
		return cutShort(fault.Offset, fault.Error())
	}
	return &decode.Error{Offset: decode.Offset(fault.Offset), Reason: fault.Error()}
}

// checkSnapshot checks an append-only file that is not read, since it is what a server would load.
func checkSnapshot(ctx context.Context, p Part) (fault *decode.Error, err error) {
	t := newTaker(ctx, Options{Progress: func(int64, int64) {}, Notice: func(string) {}})
	inventory, err := t.take(&entry{Home: Scratch("").Home, path: p.Path, size: p.Size, budget: new(budget), expand: p.entry.read})
	if isFault(err) {
		return &decode.Error{Reason: err.Error()}, nil
	} else if err != nil {
		return nil, InFile(p.Path, err)
	}
	s := inventory.Dumps[0]
	defer s.Close()
	err = mmapfile.Guard(func() error {
		file, err := decode.NewFile(s.Data)
		if err != nil {
			return err
		}
		scan := file.Scan(decode.ScanOptions{})
		for scan.Next() {
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		if err := scan.Err(); err != nil {
			return err
		}
		if rest, ok := s.After(scan.End().Offset); ok {
			fault, err = rest.Fault(ctx)
		}
		return err
	})
	if found, ok := errors.AsType[*decode.Error](err); ok {
		return found, nil
	}
	return fault, err
}

// cutShort returns a fault that matches [decode.ErrTruncated], which only package decode can make.
func cutShort(at int64, reason string) *decode.Error {
	_, err := decode.NewHeadlessFile(nil).ReadMeta(0)
	fault, _ := errors.AsType[*decode.Error](err)
	fault.Offset, fault.Reason = decode.Offset(at), reason
	return fault
}
