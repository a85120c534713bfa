package ascii

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestBothVersionsFollowTheRule(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pages := make([]byte, 4*4096)
	for _, c := range []struct{ mark, marked, stops string }{{`\`, `"\`, ""}, {`"`, `"`, ";"}, {" ", "", `",;`}} {
		rule := NewRule(c.mark[0], c.marked, c.stops)
		for range 20000 {
			text := pages[2*4096-random.IntN(200):][:random.IntN(150)]
			marks, odd := random.IntN(5), random.IntN(3)
			for i := range text {
				switch text[i] = byte(' ' + random.IntN(0x7F-' ')); {
				case random.IntN(4) < marks:
					text[i] = '"'
				case random.IntN(100) < odd:
					text[i] = byte(random.Uint32())
				}
			}
			want, wantRest := []byte("before"), text
			for ; len(wantRest) > 0; wantRest = wantRest[1:] {
				b := wantRest[0]
				if b < ' ' || b > '~' || strings.IndexByte(c.stops, b) >= 0 {
					break
				} else if strings.IndexByte(c.marked, b) >= 0 {
					want = append(want, c.mark...)
				}
				want = append(want, b)
			}
			if got, rest := rule.Append([]byte("before"), text); !bytes.Equal(got, want) || len(rest) != len(wantRest) {
				t.Fatalf("%q gives %q and leaves %q, want %q", text, got, rest, want)
			}
			room := make([]byte, 2*len(text)+2*slack)
			if rule.copy(room[:len(room)-slack], text); bytes.Count(room[len(room)-slack:], []byte{0}) != slack {
				t.Fatalf("%q is written past its room", text)
			}
			if written, read := rule.copyPortable(room, text); "before"+string(room[:written]) != string(want) || read != len(text)-len(wantRest) {
				t.Fatalf("portably, %q gives %q, want %q", text, room[:written], want)
			}
		}
	}
}

func BenchmarkCopy(b *testing.B) {
	rule, text := NewRule('\\', `"\`, ""), bytes.Repeat([]byte(`{"sku":"h3Jk-9aZ","title":"a0Plw","quantity":4},`), 16)
	room := make([]byte, 2*len(text)+slack)
	for name, copy := range map[string]func(dst, text []byte) (int, int){"portable": rule.copyPortable, "native": rule.copy} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				copy(room, text)
			}
		})
	}
}
