package input

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/rdbseek/rdbseek/decode"
)

// sniffSize is enough of a file's start to tell what it is.
const sniffSize = 4096

// isDump reports whether data starts as a dump, or a capture of one, does.
func isDump(data []byte) bool {
	start, _ := captured(data)
	_, err := decode.NewFile(data[start:])
	return err == nil
}

// captured returns where the dump starts in a capture of a full sync, and the most bytes that it has.
func captured(data []byte) (start int, size int64) {
	head := data[:min(len(data), sniffSize)]
	rest := bytes.TrimLeft(head, "\n") // keep-alives
	if bytes.HasPrefix(rest, []byte("+FULLRESYNC ")) {
		_, rest, _ = bytes.Cut(rest, []byte("\n"))
		rest = bytes.TrimLeft(rest, "\n")
	}
	line, rest, found := bytes.Cut(rest, []byte("\r\n"))
	if !found || !bytes.HasPrefix(line, []byte("$")) {
		return 0, math.MaxInt64
	}
	start = len(head) - len(rest)
	if bytes.HasPrefix(line, []byte("$EOF:")) {
		return start, math.MaxInt64
	}
	length, err := strconv.ParseUint(string(line[1:]), 10, 63)
	if err != nil {
		return 0, math.MaxInt64
	}
	return start, int64(length)
}

// isCommands reports whether data starts as an append-only file's commands do.
func isCommands(data []byte) bool {
	line, _, found := bytes.Cut(data[:min(len(data), 16)], []byte("\r\n$"))
	if count, ok := bytes.CutPrefix(line, []byte("*")); ok && found {
		_, err := strconv.ParseUint(string(count), 10, 32)
		return err == nil
	}
	return bytes.HasPrefix(data, []byte("#TS:"))
}

var errCommands = fmt.Errorf("%w: it is an append-only file (AOF) of commands alone, with no snapshot; "+
	"'rdbseek replay' makes a dump of it, and 'rdbseek log' lists them", decode.ErrNotDump)

// explainForeign returns nil if data starts as a dump does, and otherwise says what it is.
func explainForeign(data []byte) error {
	start, _ := captured(data)
	_, err := decode.NewFile(data[start:])
	switch {
	case err == nil:
		return nil
	case isCommands(data):
		return errCommands
	case bytes.HasPrefix(data, []byte(indexMagic)):
		return fmt.Errorf("%w: it is an index; name the dump that it belongs to", decode.ErrNotDump)
	case len(data) == 0:
		return fmt.Errorf("%w; check the job that wrote it, and take another backup", err)
	}
	return fmt.Errorf("%w; if it is encrypted or packed in another way, undo that first. If only its start is damaged, --salvage reads the rest", err)
}
