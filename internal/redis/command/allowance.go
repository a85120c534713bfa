package command

import "slices"

// These bound the memory of what commands must gather before they can answer.
const (
	mostGathered      = 128 << 20 // by one
	mostGatheredByAll = 512 << 20
	// itemOverhead is about what an item takes beside its bytes, in a map or a slice.
	itemOverhead = 80
)

// hold counts an item that the current command keeps. It must come before the reply has begun.
func (s *Session) hold(size int) error {
	more := int64(size) + itemOverhead
	s.gathered += more
	switch all := s.host.gathered.Add(more); {
	case s.gathered > mostGathered:
		return refusef("ERR this command would have to gather more than %d MiB; ask for less, as with LIMIT or COUNT, or export the keys", mostGathered>>20)
	case all > mostGatheredByAll:
		return refusef("ERR the commands of all clients have gathered %d MiB; try again when some have ended", mostGatheredByAll>>20)
	}
	return nil
}

// letGo takes back all that the current command has held.
func (s *Session) letGo() {
	if s.gathered != 0 {
		s.host.gathered.Add(-s.gathered)
		s.gathered = 0
	}
}

// ranking sorts items, of which only the first so many are wanted. It holds twice those at most.
type ranking[T any] struct {
	*Session
	most    int64
	compare func(a, b T) int
	sizeOf  func(T) int
	items   []T
}

func (r *ranking[T]) add(item T) error {
	const fewestToTrim = 1024
	if r.items = append(r.items, item); int64(len(r.items)/2) < max(r.most, fewestToTrim) {
		return r.hold(r.sizeOf(item))
	}
	r.letGo()
	for _, kept := range r.sorted() {
		if err := r.hold(r.sizeOf(kept)); err != nil {
			return err
		}
	}
	return nil
}

func (r *ranking[T]) sorted() []T {
	slices.SortStableFunc(r.items, r.compare)
	kept := min(int64(len(r.items)), r.most)
	clear(r.items[kept:])
	r.items = r.items[:kept]
	return r.items
}
