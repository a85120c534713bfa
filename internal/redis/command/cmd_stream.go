package command

import (
	"github.com/rdbseek/rdbseek/query"
)

func streamCommands() []row {
	return []row{
		{"xlen", 2, "key", "Count the entries.", length(query.Stream)},
		{"xrange", -4, "key start end [COUNT count]", "Get the entries between two ids.", xrange(rising)},
		{"xrevrange", -4, "key end start [COUNT count]", "Get the entries between two ids, newest first.", xrange(falling)},
		{"xread", -4, "[COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]", "Get the entries after an id.", xread},
		{"xpending", -3, "key group [[IDLE min-idle-time] start end count [consumer]]", "Show what a group has not acknowledged.", xpending},
		{"xinfo|stream", -3, "key [FULL [COUNT count]]", "Describe a stream.", xinfoStream},
		{"xinfo|groups", 3, "key", "List the consumer groups.", xinfoGroups},
		{"xinfo|consumers", 4, "key group", "List the consumers of a group.", xinfoConsumers},
	}
}

// entriesIn returns the ranks of the entries in a range of ids.
func (c collection) entriesIn(ids idRange) (part span, err error) {
	if c.rec == nil {
		return part, nil
	}
	if part.start, err = c.rec.SearchID(&c.values, ids.first); err != nil {
		return part, err
	}
	if beyond, ok := after(ids.last); ok {
		part.end, err = c.rec.SearchID(&c.values, beyond)
	} else {
		part.end, err = c.len()
	}
	return part, err
}

func (c collection) replyEntries(part span, way direction) error {
	c.out.Array(part.len())
	return c.walk(part, way, c.replyEntry)
}

func (s *Session) replyEntry(e query.Element) {
	s.out.Array(2)
	s.replyID(e.ID)
	s.out.Array(2 * int64(len(e.Fields)))
	for _, field := range e.Fields {
		s.out.Bulk(field.Name)
		s.out.Bulk(field.Value)
	}
}

// xrange makes XRANGE and XREVRANGE.
func xrange(way direction) handler {
	return func(s *Session, args [][]byte) error {
		first, last := args[2], args[3]
		if way == falling {
			first, last = last, first
		}
		ids, err := parseIDRange(first, last)
		count := int64(unlimited)
		for options := args[4:]; len(options) > 0 && err == nil; options = options[2:] {
			if len(options) < 2 || !is(options[0], "count") {
				return errSyntax
			}
			count, err = integer(options[1])
		}
		if err != nil {
			return err
		}
		c, err := s.collection(args[1], query.Stream)
		if err != nil {
			return err
		}
		if c.rec != nil && count <= 0 {
			s.out.NullArray()
			return nil
		}
		part, err := c.entriesIn(ids)
		if err != nil {
			return err
		}
		return c.replyEntries(part.limited(way, 0, count), way)
	}
}
