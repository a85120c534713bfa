package command

import (
	"cmp"

	"github.com/rdbseek/rdbseek/query"
)

// stream is a stream with its counters.
type stream struct {
	collection
	query.StreamInfo
}

func (s *Session) stream(key []byte) (x stream, err error) {
	if x.collection, err = s.collection(key, query.Stream); err != nil {
		return x, err
	}
	if x.rec == nil {
		return x, refusal("ERR no such key")
	}
	if x.StreamInfo, err = x.rec.Stream(&s.values); err != nil || x.HasCounters {
		return x, err
	}
	// This is what Redis 7 assumes when it loads an older stream.
	x.EntriesAdded = x.Length
	err = x.stored(0, 1, rising, func(e query.Element) bool { x.FirstID = e.ID; return false })
	return x, err
}

// The members of a map.
func (s *Session) intMember(name string, n int64) {
	s.out.String(name)
	s.out.Int(n)
}

func (s *Session) textMember(name, text string) {
	s.out.String(name)
	s.out.String(text)
}

func (s *Session) bytesMember(name string, text []byte) {
	s.out.String(name)
	s.out.Bulk(text)
}

func (s *Session) idMember(name string, id query.StreamID) {
	s.out.String(name)
	s.replyID(id)
}

func xinfoStream(s *Session, args [][]byte) error {
	x, err := s.stream(args[2])
	if err != nil {
		return err
	}
	const defaultCount = 10
	count := int64(defaultCount)
	switch options := args[3:]; {
	case len(options) == 0:
		return x.replyBrief()
	case len(options) == 1 && is(options[0], "full"):
	case len(options) == 3 && is(options[0], "full") && is(options[1], "count"):
		if count, err = integer(options[2]); err != nil {
			return err
		}
		if count < 0 {
			count = defaultCount
		}
	default:
		return refusef("ERR unknown subcommand or wrong number of arguments for '%s'. Try XINFO HELP.", args[1])
	}
	return x.replyFull(zeroIsAll(count))
}

// replyCounters starts a map that has so many more members.
func (x *stream) replyCounters(more int64) error {
	producers, hasProducers, err := x.rec.Producers(&x.values)
	if hasProducers {
		more += 6
	}
	x.out.Map(7 + more)
	x.intMember("length", int64(x.Length))
	x.intMember("radix-tree-keys", x.Nodes)
	x.intMember("radix-tree-nodes", x.Nodes) // the tree is not saved, but clients expect the member
	x.idMember("last-generated-id", x.LastID)
	x.idMember("max-deleted-entry-id", x.MaxDeletedID)
	x.intMember("entries-added", int64(x.EntriesAdded))
	x.idMember("recorded-first-entry-id", x.FirstID)
	if hasProducers {
		x.intMember("idmp-duration", producers.Seconds)
		x.intMember("idmp-maxsize", producers.MostIDs)
		x.intMember("pids-tracked", producers.Count)
		x.intMember("iids-tracked", producers.IDs)
		x.intMember("iids-added", producers.Added)
		x.intMember("iids-duplicates", producers.Duplicates)
	}
	return err
}

func (x *stream) replyBrief() error {
	n, err := x.len()
	err = cmp.Or(err, x.replyCounters(3))
	x.intMember("groups", x.Groups)
	for i, name := range []string{"first-entry", "last-entry"} {
		if x.out.String(name); n == 0 {
			x.out.Null()
		} else if err == nil {
			err = x.walk(ranks(int64(-i), int64(-i), n), rising, x.replyEntry)
		}
	}
	return err
}

func (x *stream) replyFull(count int64) error {
	n, err := x.len()
	if err = cmp.Or(err, x.replyCounters(2)); err != nil {
		return err
	}
	x.out.String("entries")
	if err := x.replyEntries(span{0, min(n, count)}, rising); err != nil {
		return err
	}
	x.out.String("groups")
	groups, err := x.groups()
	x.out.Array(int64(len(groups)))
	for i := 0; i < len(groups) && err == nil; i++ {
		err = x.replyFullGroup(groups[i], count)
	}
	return err
}

func (x *stream) replyFullGroup(g query.Group, count int64) error {
	hasReleases := x.rec.Encoding().Since() >= 14
	if hasReleases {
		x.out.Map(8)
	} else {
		x.out.Map(7)
	}
	x.bytesMember("name", g.Name)
	x.replyProgress(&g)
	if x.intMember("pel-count", g.Pending); hasReleases {
		x.intMember("nacked-count", g.Released)
	}
	x.out.String("pending")
	x.out.Array(min(g.Pending, count))
	// One pass serves the group and all its consumers.
	owned, listed := map[string][]query.Pending{}, int64(0)
	_, err := x.eachPending(g, &pendingFilter{ids: idRange{last: lastPossibleID}, count: unlimited}, func(p query.Pending) {
		if listed++; listed <= count {
			x.out.Array(4)
			x.replyID(p.ID)
			x.out.Bulk(p.Consumer)
			x.replyDeliveries(p)
		}
		if own := owned[string(p.Consumer)]; p.Owned && int64(len(own)) < count {
			owned[string(p.Consumer)] = append(own, p)
		}
	})
	if err != nil {
		return err
	}
	x.out.String("consumers")
	x.out.Array(g.Consumers)
	return x.eachConsumer(g, func(consumer query.Consumer) error {
		x.startConsumer(4, &consumer)
		if x.intMember("seen-time", consumer.SeenMS); x.hasActiveTimes() {
			x.intMember("active-time", consumer.ActiveMS)
		}
		x.intMember("pel-count", consumer.Pending)
		x.out.String("pending")
		own := owned[string(consumer.Name)]
		x.out.Array(int64(len(own)))
		for _, p := range own {
			x.out.Array(3)
			x.replyID(p.ID)
			x.replyDeliveries(p)
		}
		return nil
	})
}

func (x *stream) replyDeliveries(p query.Pending) {
	x.out.Int(p.DeliveryMS)
	x.out.Int(int64(p.Deliveries))
}

// hasActiveTimes is true from Redis 7.2 on, whose replies have a member for them.
func (x *stream) hasActiveTimes() bool { return x.rec.Encoding().Since() >= 11 }

func (x *stream) startConsumer(members int64, consumer *query.Consumer) {
	if x.hasActiveTimes() {
		members++
	}
	x.out.Map(members)
	x.bytesMember("name", consumer.Name)
}

func xinfoGroups(s *Session, args [][]byte) error {
	x, err := s.stream(args[2])
	if err != nil {
		return err
	}
	groups, err := x.groups()
	s.out.Array(int64(len(groups)))
	for _, g := range groups {
		s.out.Map(6)
		s.bytesMember("name", g.Name)
		s.intMember("consumers", g.Consumers)
		s.intMember("pending", g.Pending)
		x.replyProgress(&g)
	}
	return err
}

func xinfoConsumers(s *Session, args [][]byte) error {
	x, err := s.stream(args[2])
	if err != nil {
		return err
	}
	g, found, err := x.group(args[3])
	if err != nil {
		return err
	}
	if !found {
		return refusef("NOGROUP No such consumer group '%s' for key name '%s'", clipped(args[3]), clipped(args[2]))
	}
	s.out.Array(g.Consumers)
	return x.eachConsumer(g, func(consumer query.Consumer) error {
		x.startConsumer(3, &consumer)
		s.intMember("pending", consumer.Pending)
		s.intMember("idle", x.sinceMS(consumer.SeenMS))
		if x.hasActiveTimes() && consumer.ActiveMS < 0 {
			s.intMember("inactive", -1)
		} else if x.hasActiveTimes() {
			s.intMember("inactive", x.sinceMS(consumer.ActiveMS))
		}
		return nil
	})
}
