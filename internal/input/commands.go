package input

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/mmapfile"
)

func checkCommandsOf(ctx context.Context, p Part) (fault *decode.Error, err error) {
	err = mmapfile.Guard(func() (err error) {
		if p.entry.content.isSet() {
			commands := p.entry.content.from(p.Offset)
			from, _ := commands.open() // that reads nothing
			fault, err = checkCommands(ctx, bufio.NewReader(from), p.Offset)
			return err
		}
		return p.entry.stream(func(c *content) error {
			if fault, err = checkCommands(ctx, c.Reader, 0); err != nil {
				return c.blame(err, 0)
			}
			return nil
		})
	})
	if err == nil && p.entry.check != nil {
		err = mmapfile.Guard(p.entry.check)
	}
	if isFault(err) {
		return &decode.Error{Reason: err.Error()}, nil
	}
	return fault, InFile(p.Path, err)
}

// commandReader reads the commands of an append-only file, and holds none of them.
type commandReader struct {
	from *bufio.Reader
	at   int64
}

var errGarbled = errors.New("no command is written like this")

// checkCommands returns the first fault, at the start of the command or transaction that has it.
func checkCommands(ctx context.Context, from *bufio.Reader, at int64) (*decode.Error, error) {
	r := commandReader{from, at}
	transaction := int64(-1)
	for ctx.Err() == nil {
		start := r.at
		if transaction >= 0 {
			start = transaction
		}
		if _, err := from.Peek(1); errors.Is(err, io.EOF) && transaction < 0 {
			return nil, nil
		}
		switch name, err := r.command(); {
		case errors.Is(err, errGarbled):
			return &decode.Error{Offset: decode.Offset(start), Reason: "the commands are garbled from here on, and a server refuses the file"}, nil
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a decompressor's complaint
			return cutShort(start, "the last command or transaction is not whole, and a server drops it or refuses the file"), nil
		case err != nil:
			return nil, err
		case name == "multi":
			transaction = start
		case name == "exec":
			transaction = -1
		case name != annotation && !writes.MayBeLogged(name):
			return &decode.Error{Offset: decode.Offset(start), Reason: fmt.Sprintf(
				"%q is no command that this release knows a server to write; a server that lacks it refuses the file", name)}, nil
		}
	}
	return nil, ctx.Err()
}

// annotation stands for the name of a line that is a comment.
const annotation = "#"

// command returns the start of its name, in lower case.
func (r *commandReader) command() (name string, err error) {
	if first, _ := r.from.Peek(1); bytes.Equal(first, []byte("#")) {
		_, err := r.line()
		return annotation, err
	}
	words, err := r.count('*')
	if err == nil && words == 0 {
		err = errGarbled
	}
	for i := int64(0); i < words && err == nil; i++ {
		var size int64
		if size, err = r.count('$'); err != nil {
			break
		}
		if i == 0 {
			start, _ := r.from.Peek(int(min(size, 32))) // a failure comes again
			name = strings.ToLower(string(start))
		}
		skipped, skipErr := io.CopyN(io.Discard, r.from, size)
		if r.at, err = r.at+skipped, skipErr; err == nil {
			var end []byte
			if end, err = r.line(); err == nil && len(end) > 0 {
				err = errGarbled
			}
		}
	}
	return name, err
}

func (r *commandReader) line() ([]byte, error) {
	line, err := r.from.ReadSlice('\n')
	r.at += int64(len(line))
	line, isWhole := bytes.CutSuffix(line, []byte("\r\n"))
	if errors.Is(err, bufio.ErrBufferFull) || err == nil && !isWhole {
		err = errGarbled
	}
	return line, err
}

func (r *commandReader) count(mark byte) (int64, error) {
	line, err := r.line()
	if len(line) > 0 && line[0] != mark {
		return 0, errGarbled
	}
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(string(bytes.TrimPrefix(line, []byte{mark})), 10, 40)
	if err != nil {
		return 0, errGarbled
	}
	return int64(n), nil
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
