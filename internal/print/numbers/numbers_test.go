package numbers

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"4096": 4096, "256MiB": 256 << 20, "1.5 kb": 1536, "2k": 2000, "1G": 1e9,
		"": -1, "MiB": -1, "-1": -1, "1 mile": -1, "nan": -1, "inf": -1, "1e30": -1,
	} {
		if got, err := ParseSize(text); (err != nil) != (want < 0) || err == nil && got != want {
			t.Errorf("%q gives %d, %v", text, got, err)
		}
	}
}

func TestSize(t *testing.T) {
	for bytes, want := range map[int64]string{0: "0 B", 1536: "1.5 KiB", 1<<20 - 1: "1.0 MiB", 1<<63 - 1: "8.0 EiB"} {
		if got := Size(bytes); got != want {
			t.Errorf("%d gives %s", bytes, got)
		}
	}
}

func TestScores(t *testing.T) {
	for want, score := range map[string]float64{
		"0": 0, "-0": math.Copysign(0, -1), "-3": -3, "0.1": 0.1, "9007199254740992": 1 << 53, "1e+22": 1e22, "5e-324": 5e-324, "-inf": math.Inf(-1),
	} {
		if got := AppendScore(nil, score); string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestShortScoresAreSpeltAsAllOthers(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 100_000 {
		score := float64(random.Int64N(1<<random.IntN(53))-1000) / math.Pow10(random.IntN(7))
		if random.IntN(4) == 0 {
			score = math.Nextafter(score, 0.5)
		}
		if got, want := string(AppendScore(nil, score)), strconv.FormatFloat(score, 'f', -1, 64); got != want && math.Abs(score) >= 1e-6 {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}
