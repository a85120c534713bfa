package command

import (
	"fmt"

	"github.com/rdbseek/rdbseek/query"
)

// heldItems are the items of a reply whose length is not known yet.
type heldItems struct {
	bytes []byte
	ends  []int
}

const mostHeldBytes, mostHeldItems = 256 << 10, 8 << 10

var errPassesDiffer = fmt.Errorf("%w: two passes over it differ", query.ErrChanged)

// gather writes the items that a walk finds. Their number has to go out first,
// so they are held back; if they are too many for that, the walk runs again.
func (s *Session) gather(walk func(found func([]byte)) error, head func(n int64), write func([]byte)) error {
	held := &s.held
	held.bytes, held.ends = held.bytes[:0], held.ends[:0]
	var n int64
	err := walk(func(item []byte) {
		if n == int64(len(held.ends)) && n < mostHeldItems && len(held.bytes)+len(item) <= mostHeldBytes {
			held.bytes = append(held.bytes, item...)
			held.ends = append(held.ends, len(held.bytes))
		}
		n++
	})
	if err != nil {
		return err
	}
	s.unwatchPeer()
	head(n)
	if n == int64(len(held.ends)) {
		start := 0
		for _, end := range held.ends {
			write(held.bytes[start:end])
			start = end
		}
		return nil
	}
	err = walk(func(item []byte) {
		if n--; n >= 0 {
			write(item)
		}
	})
	if err == nil && n != 0 {
		return errPassesDiffer
	}
	return err
}
