package command

import (
	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

func genericCommands() []row {
	return []row{
		{"exists", -2, "key [key ...]", "Count the keys that exist.", exists},
		{"type", 2, "key", "Tell the type of a key.", typeOf},
		{"ttl", 2, "key", "Tell the seconds until a key expires.", secondsLeft.ofKey},
		{"pttl", 2, "key", "Tell the milliseconds until a key expires.", msLeft.ofKey},
		{"expiretime", 2, "key", "Tell when a key expires, in Unix seconds.", unixSeconds.ofKey},
		{"pexpiretime", 2, "key", "Tell when a key expires, in Unix milliseconds.", unixMS.ofKey},
		{"keys", 2, "pattern", "List all keys that match.", keys},
		{"scan", -2, "cursor [MATCH pattern] [COUNT count] [TYPE type]", "List keys, some at a time.", scan},
		{"randomkey", 1, "", "Pick a key at random.", randomKey},
		{"dbsize", 1, "", "Count the keys of the database.", dbsize},
		{"dump", 2, "key", "Get a value in the form that RESTORE takes.", ofRecord(1, dump)},
		{"object|encoding", 3, "key", "Tell how the server held a value.", ofRecord(2, objectEncoding)},
		{"object|idletime", 3, "key", "Tell the seconds that a key had gone unused.", ofRecord(2, objectIdleTime)},
		{"object|freq", 3, "key", "Tell the use counter of a key.", ofRecord(2, objectFreq)},
		{"object|refcount", 3, "key", "Count the references to a value.", ofRecord(2, objectRefCount)},
		{"memory|usage", -3, "key [SAMPLES count]", "Tell the bytes that a key takes in the dump.", memoryUsage},
		{"touch", -2, "key [key ...]", "Count the keys that exist. None is changed.", exists},
		{"sort_ro", -2, "key [BY pattern] " + limitUsage + " [GET pattern [GET pattern ...]] [ASC|DESC] [ALPHA]", "Sort a list, set or sorted set.", sortElements},
	}
}

func exists(s *Session, args [][]byte) error {
	var n int64
	err := s.eachKey(args[1:], func(rec *query.Record) error {
		if rec != nil && !s.isHollow(rec) {
			n++
		}
		return nil
	})
	if err == nil {
		s.out.Int(n)
	}
	return err
}

func typeOf(s *Session, args [][]byte) error {
	rec, err := s.lookup(args[1])
	name := "none"
	if rec != nil {
		name, err = typeName(rec)
	}
	if err == nil {
		s.out.Status(name)
	}
	return err
}

// typeName is the module's own for a module value, as on a server.
func typeName(rec *query.Record) (string, error) {
	if rec.Type() != query.Module {
		return rec.Type().String(), nil
	}
	module, err := rec.Module()
	return module.Name(), err
}

// timeForm is one of the four ways to tell an expiry.
type timeForm struct {
	relative bool
	unitMS   int64
}

var (
	secondsLeft, msLeft = timeForm{true, 1000}, timeForm{true, 1}
	unixSeconds, unixMS = timeForm{false, 1000}, timeForm{false, 1}
)

// The answers in place of a time.
const (
	noExpiry = -1
	noSuch   = -2
)

// of rounds up from so many milliseconds short of a unit. Redis rounds the times
// of keys to the nearest second, and those of fields up.
func (f timeForm) of(expiryMS, nowMS, roundUpBy int64) int64 {
	if !f.relative {
		nowMS = 0
	}
	if expiryMS <= nowMS {
		return 0
	}
	return int64((uint64(expiryMS-nowMS) + uint64(roundUpBy)) / uint64(f.unitMS))
}

func (f timeForm) ofKey(s *Session, args [][]byte) error {
	rec, err := s.lookup(args[1])
	if err != nil {
		return err
	}
	if rec == nil {
		s.out.Int(noSuch)
	} else if ms, ok := rec.Expiry(); ok {
		s.out.Int(f.of(ms, s.clockMS(rec), f.unitMS/2))
	} else {
		s.out.Int(noExpiry)
	}
	return nil
}

func dbsize(s *Session, _ [][]byte) error {
	counts, err := s.keyCounts()
	if err == nil {
		s.out.Int(counts.keysIn(s.client.DB))
	}
	return err
}

// ofRecord makes a command that answers nil for an absent key.
func ofRecord(keyAt int, reply func(*Session, *query.Record) error) handler {
	return func(s *Session, args [][]byte) error {
		rec, err := s.lookup(args[keyAt])
		if rec != nil {
			return reply(s, rec)
		}
		if err == nil {
			s.out.Null()
		}
		return err
	}
}

func dump(s *Session, rec *query.Record) error {
	p, err := payload.Of(rec, &s.values)
	if err != nil {
		return err
	}
	s.out.BeginString(resp.Bulk, p.Size())
	if _, err = p.WriteTo(s.out.Sink); err == nil {
		s.out.EndString()
	}
	return err
}
