package rebuild

import (
	"cmp"
	"math"

	"github.com/rdbseek/rdbseek/query"
)

// Policy says what becomes of the expiries of keys, fields and members.
type Policy string

// The policies.
const (
	Keep  Policy = "keep"
	Drop  Policy = "drop"
	Shift Policy = "shift" // each gets the time that it had left when the dump was saved
)

// Expiries is a policy with the times that it needs, in Unix milliseconds.
type Expiries struct {
	Policy     Policy
	Now, Saved int64
	shard      *query.Dump
}

// Apply returns the expiry to set in place of a stored one.
func (e *Expiries) Apply(ms int64, has bool) (int64, bool) {
	switch {
	case !has || e.Policy == Drop:
		return 0, false
	case e.Policy != Shift:
		return ms, true
	case ms <= e.Saved:
		return e.Now, true
	}
	left := uint64(ms - e.Saved)
	return e.Now + int64(min(left, uint64(math.MaxInt64-e.Now))), true
}

// HasPassed reports whether an expiry from Apply is over.
func (e *Expiries) HasPassed(ms int64, has bool) bool { return has && ms <= e.Now }

// Life tells when nothing is left of a collection. The zero value never ends.
type Life struct {
	last                  int64
	hasMortal, hasLasting bool
}

// Add takes in the expiry of an element.
func (l *Life) Add(ms int64, expires bool) {
	if expires {
		l.last, l.hasMortal = max(l.last, ms), true
	} else {
		l.hasLasting = true
	}
}

// IsOver reports whether every element has expired by now.
func (l *Life) IsOver(now int64) bool { return l.hasMortal && !l.hasLasting && l.last <= now }

// Enter takes the time of saving from a shard: the one that it gives, else its file's.
func (e *Expiries) Enter(shard *query.Dump) error {
	if shard == e.shard {
		return nil
	}
	info, err := shard.Info()
	e.shard, e.Saved = shard, cmp.Or(info.Saved, info.Modified).UnixMilli()
	return err
}
