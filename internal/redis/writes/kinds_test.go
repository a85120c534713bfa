package writes_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

// forms have the options by which keys move. Every other command is tried with numbers in all places.
var forms = []string{
	"SORT a STORE b", "SORT a BY store GET store LIMIT 0 1 store b STORE c DESC", "SORT store ALPHA", "GEORADIUS a 1 2 3 km COUNT 5 STORE b",
	"GEORADIUS store 1 2 3 km", "GEORADIUSBYMEMBER a store 3 km STOREDIST b", "XREADGROUP GROUP g c COUNT 2 STREAMS a b > >",
	"XREADGROUP GROUP streams streams STREAMS a >", "XGROUP CREATE a g $", "XGROUP DESTROY a g", "ZUNIONSTORE a 2 b c WEIGHTS 1 2", "ZINTERSTORE a 1 b",
	"ZDIFFSTORE a 2 b c", "LMPOP 2 a b LEFT", "ZMPOP 1 a MIN COUNT 2", "BLMPOP 0 2 a b LEFT", "BZMPOP 0 1 a MAX", "EVAL s 2 a b c", "EVALSHA s 1 a b", "FCALL f 1 a b",
}

func keysOf(words []string) (keys []string) {
	command := bytes.Fields([]byte(strings.Join(words, " ")))
	for _, number := range writes.KindOf(command[0]).AppendKeys(nil, command) {
		keys = append(keys, words[number])
	}
	return slices.Sorted(slices.Values(keys))
}

func TestKeysAndAritiesAreARealServers(t *testing.T) {
	client := redistest.Start(t, redistest.Options{}).Client
	commands, err := client.Command(t.Context()).Result()
	if err != nil {
		t.Fatal(err)
	}
	lines := slices.Clone(forms)
	for name, command := range commands {
		kind := writes.KindOf([]byte(name))
		if parent, _, isSub := strings.Cut(name, "|"); isSub && !writes.KindOf([]byte(parent)).IsGuess {
			continue
		}
		if isWrite := slices.Contains(command.Flags, "write"); kind.IsGuess && isWrite && name != "migrate" {
			t.Errorf("%s is not in the table", name)
		} else if kind.Role == writes.Data && !isWrite && name != "pfcount" && name != "xgroup" {
			t.Errorf("%s writes no data", name)
		}
		if kind.Role == writes.Foreign {
			continue
		}
		least := max(int(command.Arity), -int(command.Arity))
		if !kind.Takes(least) && name != "xgroup" || kind.Takes(least-1) || command.Arity < 0 && !kind.Takes(least+9) {
			t.Errorf("%s has the arity %d, not %d", name, command.Arity, kind.Arity)
		}
		for words := least; words < least+5 && kind.Role == writes.Data && !slices.Contains(command.Flags, "movablekeys") && name != "xgroup"; words += 2 {
			if line := strings.Fields(name + " 1 2 3 4 5 6 7 8 9 10 11 12 13")[:words]; (command.Arity < 0 || words == least) && strings.Join(line, " ") != "pfmerge 1" { // the server finds no key in that
				lines = append(lines, strings.Join(line, " "))
			}
		}
	}
	for _, line := range lines {
		words := strings.Fields(line)
		var args []any
		for _, word := range words {
			args = append(args, word)
		}
		want, err := client.CommandGetKeys(t.Context(), args...).Result()
		if slices.Sort(want); err != nil || !slices.Equal(keysOf(words), want) {
			t.Errorf("%s has the keys %q (%v), not %q", line, want, err, keysOf(words))
		}
	}
	if len(lines) < 200 {
		t.Errorf("only %d commands were compared", len(lines))
	}
}

func TestNamesAreFoldedAsByAServer(t *testing.T) {
	for name, want := range map[string]writes.Role{"SeT": writes.Data, "un\u212Aink": writes.Foreign, "set\x00": writes.Foreign, "BF.ADD": writes.ModuleData, "RG.PYEXECUTE": writes.Foreign} {
		if got := writes.KindOf([]byte(name)).Role; got != want {
			t.Errorf("%q has the role %d, want %d", name, got, want)
		}
	}
}
