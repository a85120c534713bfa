package differential

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

// Answerer answers requests in order, on one connection.
type Answerer func(requests [][]string) []wire.Value

// Pipeline sends all requests before it reads a reply.
func Pipeline(conn *wire.Conn) Answerer {
	return func(requests [][]string) (replies []wire.Value) {
		var text strings.Builder
		for _, request := range requests {
			text.WriteString(wire.Encode(request...))
		}
		conn.Send(text.String())
		for range requests {
			replies = append(replies, conn.Next())
		}
		return replies
	}
}

// Compare sends so many random commands to the server and to ours, which must use the real clock.
func (w *World) Compare(t *testing.T, protocol, commands int, ours Answerer) {
	t.Helper()
	redis := Pipeline(wire.Dial(t, w.Redis.Socket))
	hello := [][]string{{"HELLO", strconv.Itoa(protocol)}}
	redis(hello)
	ours(hello)
	failures, refused := 0, 0
	for requests := range slices.Chunk(w.Commands(commands), 100) {
		wanted, got := redis(requests), ours(requests)
		for i, request := range requests {
			if wanted[i].Kind == '-' {
				refused++
			}
			if agree(request, wanted[i], got[i]) {
				continue
			}
			t.Errorf("seed %d: %.300q\n got %.600s\nwant %.600s", w.seed, request, got[i], wanted[i])
			if failures++; failures == 20 {
				t.FailNow()
			}
		}
	}
	if refused < commands/20 || refused > commands/2 {
		t.Errorf("the server refused %d of %d commands, so they are no fair mix", refused, commands)
	}
}

func agree(request []string, want, got wire.Value) bool {
	if unit := map[string]int64{"TTL": 1, "PTTL": 1000}[request[0]]; unit != 0 && want.Kind == ':' && got.Kind == ':' && want.Text[0] != '-' {
		return isNear(want, got, 120*unit)
	}
	for _, reply := range []*wire.Value{&want, &got} {
		normalize(request, reply)
	}
	return equal(&want, &got)
}

// isNear allows for the time between the two replies.
func isNear(a, b wire.Value, within int64) bool {
	x, errX := strconv.ParseInt(a.Text, 10, 64)
	y, errY := strconv.ParseInt(b.Text, 10, 64)
	return errX == nil && errY == nil && max(x-y, y-x) <= within
}

// elapsed is the kind that normalize gives to milliseconds up to now.
const elapsed = 'e'

func equal(a, b *wire.Value) bool {
	if a.Kind == elapsed && b.Kind == elapsed {
		return isNear(*a, *b, 120_000)
	}
	if a.Kind != b.Kind || a.Text != b.Text || len(a.Items) != len(b.Items) {
		return false
	}
	for i := range a.Items {
		if !equal(&a.Items[i], &b.Items[i]) {
			return false
		}
	}
	return true
}

// normalize sorts what has no order, and marks what depends on the moment or is not in a dump.
func normalize(request []string, reply *wire.Value) {
	items := reply.Items
	if strings.Contains(request[0], "RAND") && reply.Kind != '-' { // only the shape can agree
		reply.Text = ""
		for i := range items {
			normalize(request, &items[i])
		}
	}
	if len(items) == 0 {
		return
	}
	switch name := request[0]; {
	case name == "KEYS", name == "HKEYS", name == "HVALS", name == "SMEMBERS", name == "SINTER", name == "SUNION", name == "SDIFF":
		sortInGroups(items, 1)
	case name == "SORT_RO" && slices.Contains(request, "ALPHA"): // Redis compares up to a zero byte
		for i := range items {
			items[i].Text, _, _ = strings.Cut(items[i].Text, "\x00")
		}
	case name == "HGETALL":
		sortInGroups(items, 2)
	case name == "SCAN", name == "SSCAN":
		sortInGroups(items[1].Items, 1)
	case name == "HSCAN", name == "ZSCAN":
		sortInGroups(items[1].Items, 2)
	case name == "XPENDING" && len(request) > 3:
		for _, entry := range items {
			entry.Items[2].Kind = elapsed
		}
	case name == "XINFO" && request[1] == "CONSUMERS":
		for _, consumer := range items {
			consumer.Items[5].Kind = elapsed
		}
	case name == "XINFO" && request[1] == "STREAM" && items[4].Text == "radix-tree-nodes":
		items[5].Text = ""
	}
}

func sortInGroups(items []wire.Value, size int) {
	groups := slices.SortedFunc(slices.Chunk(slices.Clone(items), size), func(a, b []wire.Value) int { return strings.Compare(a[0].Text, b[0].Text) })
	copy(items, slices.Concat(groups...))
}

// IsExact reports whether the two replies to a request have to be the same byte for byte.
func IsExact(request []string) bool {
	switch request[0] {
	case "TTL", "PTTL", "KEYS", "HKEYS", "HVALS", "HGETALL", "SMEMBERS", "SCAN", "SSCAN", "HSCAN", "ZSCAN",
		"SINTER", "SUNION", "SDIFF", "SORT_RO", "SRANDMEMBER", "HRANDFIELD", "ZRANDMEMBER":
		return false
	case "XPENDING":
		return len(request) <= 3
	}
	return request[0] != "XINFO" || slices.Contains(request, "GROUPS")
}
