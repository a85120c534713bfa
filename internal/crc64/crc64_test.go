package crc64

import (
	"fmt"
	std "hash/crc64"
	"math/rand/v2"
	"testing"
)

func noise(n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(p)
	return p
}

func TestKnownValue(t *testing.T) {
	if got := Update(0, []byte("123456789")); got != 0xE9C6D914C4B8D9CA {
		t.Errorf("got %#x", got)
	}
}

func TestAllVersionsAgree(t *testing.T) {
	t.Logf("this processor runs %d carry-less versions", len(folders))
	data, table := noise(1<<16), std.MakeTable(reflectedPolynomial)
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 3000 {
		if n > 2000 {
			n = random.IntN(len(data) - 64)
		}
		p, start := data[random.IntN(64):][:n], random.Uint64()
		want := ^std.Update(^start, table, p)
		if got := updatePortable(start, p); got != want {
			t.Fatalf("portable, %d bytes: got %#x, want %#x", n, got, want)
		}
		for _, f := range folders {
			if got := f.update(start, p); got != want {
				t.Fatalf("registers of %d bits, %d bytes: got %#x, want %#x", f.registerBits, n, got, want)
			}
		}
	}
}

func TestCombine(t *testing.T) {
	data := noise(100_000)
	for _, cut := range []int{0, 1, 8, 4097, 99_999, 100_000} {
		if Combine(Update(0, data[:cut]), Update(0, data[cut:]), int64(len(data)-cut)) != Update(0, data) {
			t.Errorf("wrong when cut at %d", cut)
		}
	}
}

func BenchmarkUpdate(b *testing.B) {
	data := noise(256 << 10)
	run := func(name string, update func(uint64, []byte) uint64) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				update(0, data)
			}
		})
	}
	run("portable", updatePortable)
	for _, f := range folders {
		run(fmt.Sprint(f.registerBits, "bits"), f.update)
	}
}
