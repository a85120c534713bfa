package command

import (
	"bytes"
	"strconv"

	"github.com/rdbseek/rdbseek/query"
)

// sinceMS is never negative: a dump gives the time of its saving in whole seconds.
func (c collection) sinceMS(ms int64) int64 { return max(c.clockMS(c.rec)-ms, 0) }

// pendingFilter picks pending entries.
type pendingFilter struct {
	ids       idRange
	count     int64
	leastIdle int64
	consumer  []byte
	ofOne     bool
}

func (c collection) eachPending(g query.Group, f *pendingFilter, visit func(query.Pending)) (picked int64, _ error) {
	var step int64
	for p, err := range c.rec.Pending(&c.values, g) {
		if step++; err == nil {
			err = c.interrupted(step)
		}
		if err != nil || picked >= f.count || p.ID.Compare(f.ids.last) > 0 {
			return picked, err
		}
		if p.ID.Compare(f.ids.first) >= 0 && (!p.Owned || c.sinceMS(p.DeliveryMS) >= f.leastIdle) &&
			(!f.ofOne || p.Owned && bytes.Equal(p.Consumer, f.consumer)) {
			picked++
			visit(p)
		}
	}
	return picked, nil
}

// replyPending counts the entries that a filter picks, and then writes them.
func (c collection) replyPending(g query.Group, f *pendingFilter, write func(query.Pending)) error {
	n, err := c.eachPending(g, f, func(query.Pending) {})
	if err == nil {
		c.out.Array(n)
		_, err = c.eachPending(g, f, write)
	}
	return err
}

func (f *pendingFilter) parse(args [][]byte) (err error) {
	if len(args) < 3 || len(args) > 6 {
		return errSyntax
	}
	if is(args[0], "idle") {
		if f.leastIdle, err = integer(args[1]); err != nil {
			return err
		}
		if args = args[2:]; len(args) < 3 {
			return errSyntax
		}
	}
	if f.count, err = integer(args[2]); err != nil {
		return err
	}
	if f.ofOne = len(args) > 3; f.ofOne {
		f.consumer = args[3]
	}
	f.ids, err = parseIDRange(args[0], args[1])
	return err
}

func xpending(s *Session, args [][]byte) error {
	var filter pendingFilter
	if len(args) > 3 {
		if err := filter.parse(args[3:]); err != nil {
			return err
		}
	}
	c, err := s.collection(args[1], query.Stream)
	if err != nil {
		return err
	}
	g, found, err := c.group(args[2])
	switch {
	case err != nil:
		return err
	case !found:
		return refusef("NOGROUP No such key '%s' or consumer group '%s'", clipped(args[1]), clipped(args[2]))
	case len(args) == 3:
		return c.replyPendingSummary(g)
	}
	return c.replyPending(g, &filter, func(p query.Pending) {
		s.out.Array(4)
		s.replyID(p.ID)
		if s.out.Bulk(p.Consumer); p.Owned {
			s.out.Int(c.sinceMS(p.DeliveryMS))
		} else {
			s.out.Int(-1)
		}
		s.out.Int(int64(p.Deliveries))
	})
}

func (c collection) replyPendingSummary(g query.Group) error {
	c.out.Array(4)
	c.out.Int(g.Pending)
	if g.Pending == 0 {
		c.out.Null()
		c.out.Null()
		c.out.NullArray()
		return nil
	}
	ids := idRange{first: lastPossibleID}
	_, err := c.eachPending(g, &pendingFilter{ids: idRange{last: lastPossibleID}, count: unlimited}, func(p query.Pending) {
		if p.ID.Compare(ids.first) < 0 {
			ids.first = p.ID
		}
		ids.last = p.ID
	})
	var owners int64
	if err == nil {
		err = c.eachConsumer(g, func(consumer query.Consumer) error {
			owners += min(consumer.Pending, 1)
			return nil
		})
	}
	if err != nil {
		return err
	}
	c.replyID(ids.first)
	c.replyID(ids.last)
	c.out.Array(owners)
	return c.eachConsumer(g, func(consumer query.Consumer) error {
		if consumer.Pending > 0 {
			c.out.Array(2)
			c.out.Bulk(consumer.Name)
			c.out.String(strconv.FormatInt(consumer.Pending, 10))
		}
		return nil
	})
}

func (c collection) eachConsumer(g query.Group, visit func(query.Consumer) error) error {
	for consumer, err := range c.rec.Consumers(&c.values, g) {
		if err == nil {
			err = visit(consumer)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
