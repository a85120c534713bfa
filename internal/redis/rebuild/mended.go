package rebuild

import (
	"errors"
	"iter"
	"math"

	"github.com/rdbseek/rdbseek/query"
)

// Mended is a record whose walks leave out its flaws.
type Mended struct {
	*query.Record
	Flaws *Flaws // nil if it has none
}

// Partial reports whether the walks give less than is stored, so that the stored bytes cannot be copied.
func (m Mended) Partial() bool { return m.Flaws != nil || m.Record.Partial() }

// EachElement visits the first of each name, and none whose score is not a number.
func (m Mended) EachElement(buf *query.Buffer, visit func(*query.Element) error) error {
	if m.Flaws == nil || m.Type() == query.Stream {
		return m.Record.EachElement(buf, visit)
	}
	seen := nameSet{}
	return m.Record.EachElement(buf, func(e *query.Element) error {
		if math.IsNaN(e.Score) || m.Flaws.repeated[string(e.Name)] && !seen.add(e.Name) {
			return nil
		}
		return visit(e)
	})
}

var errLoopEnded = errors.New("the loop has ended")

// Elements yields those of [Mended.EachElement].
func (m Mended) Elements(buf *query.Buffer) iter.Seq2[query.Element, error] {
	return func(yield func(query.Element, error) bool) {
		err := m.EachElement(buf, func(e *query.Element) error {
			if !yield(*e, nil) {
				return errLoopEnded
			}
			return nil
		})
		if err != nil && !errors.Is(err, errLoopEnded) {
			yield(query.Element{}, err)
		}
	}
}

// Groups yields the first group of each name.
func (m Mended) Groups(buf *query.Buffer) iter.Seq2[query.Group, error] {
	if m.Flaws == nil {
		return m.Record.Groups(buf)
	}
	return func(yield func(query.Group, error) bool) {
		info, err := m.Record.Stream(buf)
		if err != nil {
			yield(query.Group{}, err)
			return
		}
		seen := nameSet{}
		for group, err := range m.Record.Groups(buf) {
			if hasReadAhead(group, info) {
				group.EntriesRead = signed(info.EntriesAdded)
			}
			if (err != nil || seen.add(group.Name)) && !yield(group, err) {
				return
			}
		}
	}
}

// Stream counts the groups that [Mended.Groups] yields.
func (m Mended) Stream(buf *query.Buffer) (query.StreamInfo, error) {
	info, err := m.Record.Stream(buf)
	if err != nil || m.Flaws == nil {
		return info, err
	}
	info.Groups = 0
	for _, err := range m.Groups(buf) {
		if info.Groups++; err != nil {
			return info, err
		}
	}
	return info, nil
}
