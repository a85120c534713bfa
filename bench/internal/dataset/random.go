package dataset

// random is a SplitMix64 generator, which is cheap enough to seed anew for every element.
type random uint64

// randomAt returns the generator for one position within one seed.
func randomAt(seed uint64, position int) random {
	mixer := random(seed ^ uint64(position)*0xD1342543DE82EF95)
	return random(mixer.next())
}

func (r *random) next() uint64 {
	*r += 0x9E3779B97F4A7C15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

// between returns a number from low to high, both included.
func (r *random) between(low, high int) int {
	return low + int(r.next()%uint64(high-low+1))
}

func (r *random) oneIn(n int) bool {
	return r.between(1, n) == 1
}

// text returns from shortest to longest random characters, which do not compress.
func (r *random) text(shortest, longest int) string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	const charactersPerDraw = 10
	text := make([]byte, r.between(shortest, longest))
	var bits uint64
	for i := range text {
		if i%charactersPerDraw == 0 {
			bits = r.next()
		}
		text[i] = alphabet[bits%64]
		bits /= 64
	}
	return string(text)
}

const year2100, dayMS = 4102444800000, 86_400_000

// expiry gives a quarter of the keys a time in the year 2100, so that no server drops them.
func (r *random) expiry() int64 {
	if !r.oneIn(4) {
		return 0
	}
	return year2100 + int64(r.between(0, dayMS))
}
