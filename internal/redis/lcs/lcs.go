// Package lcs finds the longest common subsequence of two strings. Of several, it finds the one that Redis does.
package lcs

// MostCells bounds the product of the two lengths, each plus 1, as Redis does by default. A cell takes a bit.
const MostCells = 128 << 20

// Match is a run of bytes that both strings have, by where it starts in each.
type Match struct{ A, B, Len int }

// Find returns the runs from the last to the first. It calls goOn now and then, and gives up on its error.
func Find(a, b []byte, goOn func() error) (matches []Match, _ error) {
	// dropsA has a bit for each pair of prefixes: whether more is left in common without the last byte of a than of b.
	dropsA := make([]uint64, len(a)*len(b)/64+1)
	lengths := make([]uint32, len(b)) // for the prefix of a so far, and each of b
	cell, nextCall := 0, 0
	for _, byteOfA := range a {
		var diagonal, left uint32
		for j, above := range lengths {
			if byteOfA == b[j] {
				left = diagonal + 1
			} else if above > left {
				left = above
				dropsA[cell/64] |= 1 << (cell % 64)
			}
			diagonal, lengths[j], cell = above, left, cell+1
		}
		if cell > nextCall {
			if err := goOn(); err != nil {
				return nil, err
			}
			nextCall = cell + 1<<20
		}
	}
	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; {
		switch cell, last := i*len(b)+j, len(matches)-1; {
		case a[i] != b[j] && dropsA[cell/64]>>(cell%64)&1 == 1:
			i--
		case a[i] != b[j]:
			j--
		case last >= 0 && matches[last].A == i+1 && matches[last].B == j+1:
			matches[last] = Match{i, j, matches[last].Len + 1}
			i, j = i-1, j-1
		default:
			matches = append(matches, Match{i, j, 1})
			i, j = i-1, j-1
		}
	}
	return matches, nil
}
