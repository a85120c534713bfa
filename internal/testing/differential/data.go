// Package differential has a real Redis server save random data, and then
// compares its replies to random commands with rdbseek's.
package differential

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

// World is a running server, its dump, and what is needed to ask about them.
type World struct {
	Redis *redistest.Server
	Dump  string

	t    testing.TB
	seed uint64
	rand *rand.Rand
	keys map[string][]key // by kind
	all  []key
}

// key has the names, values or ids that were put into it.
type key struct {
	name   string
	items  []string
	scores []string
}

// Beside the types, the kinds of key are "lex", a sorted set whose scores are all equal; "text", a string that has much in common with others; "hll"; and "geo".
var kinds = []string{"string", "hash", "list", "set", "zset", "lex", "stream", "text", "hll", "geo"}

// sizes lie on both sides of the server's packed encodings, and of the index's element tables.
var sizes = []int{1, 2, 7, 40, 200, 700, 4096, 5000}

// New fills a server, and has it save. RDBSEEK_TEST_SEED replaces the seed.
func New(t testing.TB, seed uint64) *World {
	t.Helper()
	if n, err := strconv.ParseUint(os.Getenv("RDBSEEK_TEST_SEED"), 10, 64); err == nil {
		seed = n
	}
	w := &World{t: t, seed: seed, rand: rand.New(rand.NewPCG(seed, 0)), keys: map[string][]key{}}
	w.Redis = redistest.Start(t, redistest.Options{Args: []string{
		"--list-max-listpack-size", "50", "--stream-node-max-entries", "20", "--enable-debug-command", "local",
	}})
	setup := [][]string{{"SELECT", "3"}, {"SET", "elsewhere", "3"}, {"SELECT", "0"}}
	for _, kind := range kinds {
		for i, size := range append(sizes, sizes...) {
			k := key{name: fmt.Sprintf("%s:%d:%s", kind, i, w.pick("a", "b", "[x]", "\x00\xff", "sp ace"))}
			setup = append(setup, w.fill(kind, &k, size, i >= len(sizes))...)
			if w.oneIn(3) {
				setup = append(setup, []string{"PEXPIREAT", k.name, w.number(4e12, 5e12)})
			}
			w.keys[kind], w.all = append(w.keys[kind], k), append(w.all, k)
		}
	}
	for _, k := range slices.Concat(w.keys["list"], w.keys["set"], w.keys["zset"]) { // for SORT_RO's patterns
		for _, item := range k.items[:min(len(k.items), 4)] {
			setup = append(setup, []string{"SET", "w:" + item, w.number(-9, 9)}, []string{"HSET", "h:" + item, "f", w.number(-9, 9) + ".5"})
		}
	}
	conn := wire.Dial(t, w.Redis.Socket)
	for i, reply := range Pipeline(conn)(setup) {
		if reply.Kind == '-' {
			t.Fatalf("%.200q: %v", setup[i], reply)
		}
	}
	w.Dump = w.Redis.Save(t)
	return w
}

func (w *World) oneIn(n int) bool { return w.rand.IntN(n) == 0 }

func (w *World) pick(choices ...string) string { return choices[w.rand.IntN(len(choices))] }

func (w *World) number(least, most int64) string {
	return strconv.FormatInt(least+w.rand.Int64N(most-least+1), 10)
}

func (w *World) text(numeric bool) string {
	switch choice := w.rand.IntN(40); {
	case numeric && choice > 0, choice < 6:
		return w.number(-30000, 30000)
	case numeric, choice < 8:
		return w.number(-1<<61, 1<<61)
	case choice == 8:
		return w.pick("", "\x00", "\r\n", "\xff\xfe", "é\x1b[2J", "007", `"`)
	case choice == 9:
		return strings.Repeat(w.pick("ab", "x"), 10+w.rand.IntN(20)) + w.number(0, 99)
	}
	return w.pick("a", "b", "c", "ab") + w.number(0, 99999)
}

func (w *World) score() string {
	switch w.rand.IntN(12) {
	case 0:
		return w.pick("inf", "-inf", "0", "5e-324", "1e17", "-1e300", "0.00001", "123456789012345678", "9007199254740993")
	case 1, 2, 3:
		return strconv.FormatFloat(w.rand.NormFloat64()*100, 'g', -1, 64)
	}
	return w.number(-40, 40) // with many ties
}

func (w *World) fill(kind string, k *key, size int, numeric bool) [][]string {
	switch kind {
	case "string":
		return [][]string{{"SET", k.name, w.bits(size, numeric)}}
	case "stream":
		return w.fillStream(k, size, numeric)
	case "text", "hll", "geo":
		return w.fillDerived(kind, k, size, numeric)
	}
	add := []string{map[string]string{"hash": "HSET", "list": "RPUSH", "set": "SADD", "zset": "ZADD", "lex": "ZADD"}[kind], k.name}
	for seen := map[string]bool{}; len(k.items) < size; {
		item := w.text(numeric)
		if w.oneIn(3) { // so that keys have members in common
			item = w.number(0, 300)
		}
		if kind == "list" && len(k.items) > 0 && w.oneIn(3) {
			item = w.pick(k.items[:min(len(k.items), 5)]...)
		} else if seen[item] {
			continue
		}
		seen[item], k.items = true, append(k.items, item)
		switch kind {
		case "hash":
			add = append(add, item, w.text(false))
		case "zset":
			k.scores = append(k.scores, w.score())
			add = append(add, k.scores[len(k.scores)-1], item)
		case "lex":
			add = append(add, "7", item)
		default:
			add = append(add, item)
		}
	}
	return [][]string{add}
}

// place is one of some crowds, which lie at the edges of the map too.
func (w *World) place() [2]string {
	centre := [][2]float64{{13.4, 52.5}, {179.9, -16}, {0, 0}, {-40, 84}, {-70, -70}}[w.rand.IntN(5)]
	spread := math.Pow(10, float64(w.rand.IntN(4)-2))
	degrees := func(from float64) string {
		return strconv.FormatFloat(from+w.rand.NormFloat64()*spread, 'f', 6, 64)
	}
	for {
		p := [2]string{degrees(centre[0]), degrees(centre[1])}
		longitude, _ := strconv.ParseFloat(p[0], 64)
		if latitude, _ := strconv.ParseFloat(p[1], 64); math.Abs(longitude) < 180 && math.Abs(latitude) < 85 {
			return p
		}
	}
}

func (w *World) fillDerived(kind string, k *key, size int, isSecond bool) [][]string {
	add := []string{map[string]string{"text": "SET", "hll": "PFADD", "geo": "GEOADD"}[kind], k.name}
	var text string
	for i := range size {
		switch k.items = append(k.items, fmt.Sprint("p", i)); kind {
		case "geo":
			p := w.place()
			add = append(add, p[0], p[1], k.items[i])
		case "hll":
			add = append(add, w.text(false))
		default:
			text += w.pick("a", "b", "ab", "cde", "\x00")
		}
	}
	if kind == "text" {
		add = append(add, text[:min(len(text), 600)])
	} else if kind == "hll" && isSecond { // then the server has cached its count
		return [][]string{add, {"PFCOUNT", k.name}}
	}
	return [][]string{add}
}

// bits has long runs of 0s and 1s, which the bit commands pass a word at a time.
func (w *World) bits(size int, numeric bool) string {
	if numeric && size < 100 {
		return w.text(true)
	}
	var text strings.Builder
	for background := w.pick("\x00", "\xff"); text.Len() < size-1; {
		if w.oneIn(30) {
			text.WriteByte(byte(w.rand.Uint32()))
		} else {
			text.WriteString(background)
		}
	}
	return text.String()
}

func (w *World) fillStream(k *key, size int, withDeletions bool) (setup [][]string) {
	ms, seq := 0, 0
	for range size {
		if seq++; w.oneIn(3) {
			ms, seq = ms+1+w.rand.IntN(3), w.rand.IntN(2)
		}
		k.items = append(k.items, fmt.Sprintf("%d-%d", ms, seq))
		add := []string{"XADD", k.name, k.items[len(k.items)-1], "f", w.text(false)}
		if w.oneIn(4) {
			add = append(add, w.text(false), w.text(false))
		}
		setup = append(setup, add)
	}
	for _, group := range []string{"g0", "g1", "g2"}[:w.rand.IntN(4)] {
		setup = append(setup, []string{"XGROUP", "CREATE", k.name, group, w.pick("0", "0", "$", w.pick(k.items...), "99999")})
		for range w.rand.IntN(6) {
			setup = append(setup,
				[]string{"XREADGROUP", "GROUP", group, w.consumer(), "COUNT", w.number(1, 15), "STREAMS", k.name, ">"},
				[]string{"XACK", k.name, group, k.items[w.rand.IntN(min(size, 20))]},
				[]string{"XCLAIM", k.name, group, w.consumer(), "0", k.items[w.rand.IntN(min(size, 20))], "IDLE", "1000000000"})
		}
	}
	if withDeletions {
		for range 1 + size/5 {
			setup = append(setup, []string{"XDEL", k.name, w.pick(k.items...)})
		}
	}
	if w.oneIn(3) {
		setup = append(setup, []string{"XTRIM", k.name, "MAXLEN", strconv.Itoa(size * 2 / 3)})
	}
	return setup
}

func (w *World) consumer() string { return w.pick("ann", "bob", "cy", "") }
