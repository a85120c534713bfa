package command

import (
	"bytes"
	"cmp"

	"github.com/rdbseek/rdbseek/query"
)

type sorting struct {
	way           direction
	alpha, keeps  bool // the latter for a BY that says not to sort
	offset, count int64
	by            []byte // nil for the elements themselves
	gets          [][]byte

	aside *Session // for the keys that patterns name
}

func (o *sorting) parse(args [][]byte) (err error) {
	for o.count = -1; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case is(option, "asc"), is(option, "desc"):
			o.way = direction(is(option, "desc"))
		case is(option, "alpha"):
			o.alpha = true
		case is(option, "limit") && len(args) > 2:
			o.offset, o.count, err = twoIntegers(args[1], args[2])
			args = args[2:]
		case is(option, "by") && len(args) > 1:
			o.by, o.keeps, args = args[1], o.keeps || !bytes.Contains(args[1], []byte("*")), args[1:]
		case is(option, "get") && len(args) > 1:
			o.gets, args = append(o.gets, args[1]), args[1:]
		default:
			err = errSyntax
		}
	}
	return err
}

// follow returns what a pattern such as weight:*->field names for an element. That lasts until the next call.
func (o *sorting) follow(pattern, element []byte) (value []byte, found bool, err error) {
	s := o.aside
	start, end, hasStar := bytes.Cut(pattern, []byte("*"))
	if string(pattern) == "#" || !hasStar {
		return element, !hasStar && string(pattern) == "#", nil
	}
	ofKey, field, _ := bytes.Cut(end, []byte("->"))
	if len(field) > 0 {
		end = ofKey
	}
	s.text = append(append(append(s.text[:0], start...), element...), end...)
	switch rec, err := s.unexpired(s.text); {
	case rec != nil && len(field) > 0 && rec.Type() == query.Hash:
		e, found, err := collection{s, rec}.find(field)
		return e.Value, found, err
	case rec != nil && len(field) == 0 && rec.Type() == query.String:
		value, err = s.wholeString(rec)
		return value, err == nil, err
	default:
		return nil, false, err
	}
}

// weighed is an element with what it is sorted by. One with no text of its own has the lowest number.
type weighed struct {
	element, text []byte
	number        float64
}

func (o *sorting) weigh(element []byte) (w weighed, err error) {
	w.element = bytes.Clone(element)
	weight, found := w.element, true
	if o.by != nil {
		weight, found, err = o.follow(o.by, element)
	}
	switch {
	case o.alpha && o.by == nil:
		w.text = w.element
	case o.alpha && found:
		w.text, w.number = bytes.Clone(weight), 1
	case !o.alpha:
		if w.text = w.element; found {
			weight, _, _ = bytes.Cut(weight, []byte{0})
			if w.number, found = parseScore(weight); !found || isOutOfRange(weight, w.number) {
				return w, refusal("ERR One or more scores can't be converted into double")
			}
		}
	}
	return w, err
}

func (o *sorting) compare(a, b weighed) int {
	if o.way == falling {
		a, b = b, a
	}
	if a.number != b.number {
		return cmp.Compare(a.number, b.number)
	}
	return bytes.Compare(a.text, b.text)
}

func (o *sorting) reply(s *Session, element []byte) error {
	if len(o.gets) == 0 {
		s.out.Bulk(element)
	}
	for _, pattern := range o.gets {
		if value, found, err := o.follow(pattern, element); err != nil {
			return err
		} else if found {
			s.out.Bulk(value)
		} else {
			s.out.Null()
		}
	}
	return s.out.Err()
}

func sortElements(s *Session, args [][]byte) error {
	var o sorting
	if err := o.parse(args[2:]); err != nil {
		return err
	}
	rec, err := s.lookup(args[1])
	if rec != nil && rec.Type() != query.List && rec.Type() != query.Set && rec.Type() != query.SortedSet {
		return errWrongType
	} else if err != nil {
		return err
	}
	c := collection{s, rec}
	n, err := c.len()
	if err != nil {
		return err
	}
	o.aside = s.aside()
	defer o.aside.detach()
	textOf := func(e query.Element) []byte {
		if rec.Type() == query.List {
			return e.Value
		}
		return e.Name
	}
	part := span{0, n}.limited(rising, max(o.offset, 0), o.count)
	size := part.len() * int64(max(len(o.gets), 1))
	if o.keeps {
		if rec != nil && rec.Type() == query.Set { // it has no order to turn round
			o.way = rising
		}
		s.out.Array(size)
		walkErr := c.walk(span{0, n}.limited(o.way, max(o.offset, 0), o.count), o.way, func(e query.Element) {
			if err == nil {
				err = o.reply(s, textOf(e))
			}
		})
		return cmp.Or(err, walkErr)
	}
	s.watchPeer()
	best := ranking[weighed]{Session: s, most: part.end, compare: o.compare, sizeOf: func(w weighed) int { return len(w.element) + len(w.text) }}
	err = c.each(0, unlimited, rising, func(e query.Element) error {
		w, err := o.weigh(textOf(e))
		return cmp.Or(err, best.add(w))
	})
	sorted := best.sorted()
	if err != nil || int64(len(sorted)) < part.end {
		return cmp.Or(err, errFewerElements)
	}
	s.out.Array(size)
	for i := part.start; i < part.end && err == nil; i++ {
		err = o.reply(s, sorted[i].element)
	}
	return err
}
