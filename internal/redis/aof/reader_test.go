package aof_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

func commandOf(line string) string {
	return string(resp.AppendCommand(nil, bytes.Fields([]byte(line))...))
}

// describe returns each command as offset/db/time/transaction and its words, and then how the file ends.
func describe(from io.Reader) (lines []string) {
	for r := aof.NewReader(from, 0); ; {
		c, err := r.Next()
		if fault, ok := errors.AsType[*aof.Fault](err); ok {
			return append(lines, fmt.Sprint(*fault))
		} else if err != nil {
			return append(lines, err.Error())
		}
		lines = append(lines, fmt.Sprintf("%d/%d/%d/%d %s", c.Offset, c.DB, c.Time, c.Transaction, bytes.Join(c.Words, []byte(" "))))
	}
}

func TestReader(t *testing.T) {
	del, multi, exec := commandOf("DEL a"), commandOf("MULTI"), commandOf("exec")
	for file, want := range map[string]string{
		"":                         "EOF",
		"#TS:7\r\n#note\r\n" + del: "14/0/7/-1 DEL a; EOF",
		multi + commandOf("select 3") + exec + del: "0/0/0/0 MULTI; 15/3/0/0 select 3; 38/3/0/0 exec; 52/3/0/-1 DEL a; EOF",
		del + del[:19]:                    "0/0/0/-1 DEL a; {20 true}",
		del + "#TS:1":                     "0/0/0/-1 DEL a; {20 true}",
		del + multi + del:                 "0/0/0/-1 DEL a; 20/0/0/20 MULTI; 35/0/0/20 DEL a; {20 true}",
		multi + "?":                       "0/0/0/0 MULTI; {0 false}",
		del + "\x00\x00":                  "0/0/0/-1 DEL a; {20 false}",
		"*0\r\n":                          "{0 false}",
		"*1\r\n$-1\r\n":                   "{0 false}",
		"*1\r\n$1\r\nab\r\n":              "{0 false}",
		"*1\r\n$99999999999999999999\r\n": "{0 false}",
		"#TS:soon\r\n":                    "{0 false}",
		commandOf("SELECT -1"):            "{0 false}",
		"*1\r\n$999\r\na\r\n" + del:       "{0 true}",
		"*1\r\n$999\r\na\r\n" + del + del: "{0 false}",
	} {
		if got := strings.Join(describe(strings.NewReader(file)), "; "); got != want {
			t.Errorf("%q gives %s, want %s", file, got, want)
		}
	}
}

func TestCommandsStraddleTheBuffer(t *testing.T) {
	var file, words []string
	for size := 1; size < 3<<20; size += size/2 + 1 {
		words = append(words, strings.Repeat("v", size))
		file = append(file, commandOf("SET k "+words[len(words)-1]), "#TS:1\r\n")
	}
	lines := describe(iotest.DataErrReader(strings.NewReader(strings.Join(file, ""))))
	for i, word := range words {
		if i >= len(lines) || !strings.HasSuffix(lines[i], " SET k "+word) {
			t.Fatalf("the command with %d bytes is lost", len(word))
		}
	}
}

func TestALengthTakesNoMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	describe(strings.NewReader("*2000000000\r\n$2000000000\r\nSET"))
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("%d bytes were taken", after.TotalAlloc-before.TotalAlloc)
	}
}

func FuzzReader(f *testing.F) {
	for _, line := range []string{"SET a b", "COPY a b DB 2", "MOVE a 1", "SORT a BY x* STORE b", "EVAL s 2 a b", "XREADGROUP GROUP g c STREAMS a >", "SWAPDB 0 1"} {
		f.Add([]byte("#TS:1\r\n" + commandOf("MULTI") + commandOf(line) + commandOf("EXEC") + commandOf("SELECT 1")))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var targets aof.Targets
		end := int64(0)
		for r := aof.NewReader(bytes.NewReader(file), 0); ; {
			c, err := r.Next()
			if fault, ok := errors.AsType[*aof.Fault](err); ok && (fault.Offset < 0 || fault.Offset >= int64(len(file))) {
				t.Fatalf("a fault at %d", fault.Offset)
			} else if err != nil {
				return
			}
			if c.Offset < end || !bytes.Equal(file[c.Offset:c.End()], c.Raw) {
				t.Fatalf("the command at %d is not in the file", c.Offset)
			}
			// An engine is given these bytes, and has to find the same words in them.
			if len(resp.AppendCommand(nil, c.Words...)) > len(c.Raw) || !bytes.Contains(c.Raw, c.Words[len(c.Words)-1]) {
				t.Fatalf("%q has the words %q", c.Raw, c.Words)
			}
			for _, target := range targets.Of(c) {
				if target.DB < 0 || !bytes.Contains(c.Raw, target.Key) {
					t.Fatalf("%q touches %v", c.Raw, target)
				}
			}
			end = c.End()
			c.Sweeps(0)
			c.ReadsAnyKey(c.Words)
		}
	})
}
