package command

import (
	"bytes"
	"cmp"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

type xreadOptions struct {
	count   int64
	timeout *time.Duration // nil without BLOCK
}

// parse returns the keys, followed by as many ids.
func (o *xreadOptions) parse(args [][]byte) (streams [][]byte, err error) {
	for ; len(args) > 0 && err == nil; args = args[2:] {
		switch option := args[0]; {
		case is(option, "noack"), is(option, "group") && len(args) > 2:
			return nil, refusef("ERR The %s option is only supported by XREADGROUP. You called XREAD instead.", bytes.ToUpper(option))
		case len(args) < 2:
			return nil, errSyntax
		case is(option, "count"):
			o.count, err = integer(args[1])
		case is(option, "block"):
			o.timeout, err = parseTimeout(args[1])
		case is(option, "streams") && len(args)%2 == 0:
			return nil, refusal("ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.")
		case is(option, "streams"):
			o.count = zeroIsAll(max(o.count, 0))
			return args[1:], nil
		default:
			return nil, errSyntax
		}
	}
	return nil, cmp.Or[error](err, errSyntax)
}

func parseTimeout(arg []byte) (*time.Duration, error) {
	const century = 100 * 365 * 24 * time.Hour
	switch ms, err := integer(arg); {
	case err != nil:
		return nil, refusal("ERR timeout is not an integer or out of range")
	case ms < 0:
		return nil, refusal("ERR timeout is negative")
	default:
		return new(time.Duration(min(ms, century.Milliseconds())) * time.Millisecond), nil
	}
}

// unread returns the ranks of a stream's entries after an id of XREAD.
func (s *Session) unread(key, idText []byte) (c collection, part span, err error) {
	if c, err = s.collection(key, query.Stream); err != nil {
		return c, part, err
	}
	switch string(idText) {
	case "$":
		return c, part, nil
	case "+":
		n, err := c.len()
		return c, ranks(-1, -1, n), err
	case ">":
		return c, part, refusal("ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.")
	}
	id, err := parseID(idText, 0)
	if first, ok := after(id); ok && err == nil {
		part, err = c.entriesIn(idRange{first, lastPossibleID})
	}
	return c, part, err
}

func xread(s *Session, args [][]byte) error {
	var options xreadOptions
	streams, err := options.parse(args[1:])
	if err != nil {
		return err
	}
	keys, ids := streams[:len(streams)/2], streams[len(streams)/2:]
	var withNews int64
	for i, key := range keys {
		if _, part, err := s.unread(key, ids[i]); err != nil {
			return err
		} else if part.len() > 0 {
			withNews++
		}
	}
	asMap := s.out.Protocol == resp.RESP3
	switch {
	case withNews == 0 && options.timeout != nil && s.mayBlock:
		s.blocks = options.timeout
	case withNews == 0:
		s.out.NullArray()
	case asMap:
		s.out.Map(withNews)
	default:
		s.out.Array(withNews)
	}
	for i := 0; i < len(keys) && withNews > 0; i++ {
		c, part, err := s.unread(keys[i], ids[i])
		if err == nil && part.len() > 0 {
			if withNews--; !asMap {
				s.out.Array(2)
			}
			s.out.Bulk(keys[i])
			err = c.replyEntries(part.limited(rising, 0, options.count), rising)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
