package target

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/redis/slot"
	"github.com/rdbseek/rdbseek/query"
)

func (s *status) neverEvicts() bool {
	return s.now["maxmemory"] == "0" || s.now["maxmemory_policy"] == "noeviction"
}

// tellsRoom reports whether the node has said enough to keep it from evicting.
func (s *status) tellsRoom() bool {
	return s.neverEvicts() || s.now.has("maxmemory") && s.now.has("used_memory")
}

func (s *status) used() int64 {
	return s.now.number("used_memory") - s.now.number("mem_not_counted_for_evict")
}

// free is the memory up to the node's limit, if it has one.
func (s *status) free() int64 {
	limit := s.now.number("maxmemory")
	switch {
	case limit == 0 || !s.now.has("used_memory"):
		return math.MaxInt64
	case s.neverEvicts():
		return limit - s.used()
	case s.now.has("dragonfly_version"):
		limit -= limit / 10 // where it starts to evict
	}
	return limit - s.spare() - s.used()
}

// spare is left for other clients, and for our own questions.
func (s *status) spare() int64 { return min(max(s.now.number("maxmemory")/100, 8*firstUseCost), 1<<20) }

// firstUseCost is for the histogram that a server makes when it first runs a command.
const firstUseCost = 32 << 10

// room is the memory that requests may take. It is the largest number where nothing limits them.
func (n *node) room() int64 {
	if n.target.options.AllowEviction || n.status.neverEvicts() {
		return math.MaxInt64
	}
	return n.status.free()
}

// admits returns how many of the requests, from the first on, surely fit, and
// what they would need with one more.
func (n *node) admits(db query.DB, requests []*Request) (count int, needs int64) {
	room := n.room()
	if room == math.MaxInt64 {
		return len(requests), 0
	}
	tables := n.status.tables(db)
	var cost, keys int64
	var firstUsed []string
	for i, r := range requests {
		if r.Cost == 0 {
			continue
		}
		for _, name := range r.names {
			if !slices.Contains(n.hasRun, name) && !slices.Contains(firstUsed, name) {
				firstUsed, cost = append(firstUsed, name), cost+firstUseCost
			}
		}
		cost, keys = cost+r.Cost, keys+r.NewKeys
		if needs = cost + n.growth(tables[0], keys) + n.growth(tables[1], keys); needs > room {
			return i, needs
		}
		n.hasRun, firstUsed = append(n.hasRun, firstUsed...), nil
	}
	return len(requests), needs
}

// RoomError keeps back what could make a server evict keys, or in a dry run what would fill it.
type RoomError struct {
	node, policy       string
	used, needs, limit int64
	isEstimate         bool
	Evicts             bool
}

func (n *node) roomError(needs int64) *RoomError {
	s := &n.status
	return &RoomError{n.name, s.now["maxmemory_policy"], s.used() + s.rehearsed, needs + s.spare(), s.now.number("maxmemory"), s.rehearsed > 0, !s.neverEvicts()}
}

func (e *RoomError) Error() string {
	consequence, is := "evict live keys to make room", "is at"
	if !e.Evicts {
		consequence = "refuse writes (OOM)"
	}
	if e.isEstimate {
		is = "would by then be at about"
	}
	return fmt.Sprintf("%s would %s (maxmemory-policy %s): it %s %s of its maxmemory of %s, and the next step needs up to %s free",
		e.node, consequence, cmp.Or(e.policy, "unknown"), is, numbers.Size(e.used), numbers.Size(e.limit), numbers.Size(e.needs))
}

// Room returns the memory that requests for a slot may take, as last heard. It
// is the largest number where nothing limits them.
func (t *Target) Room(s slot.Slot) int64 {
	if n := t.owner(s); n.status.isKnown {
		return n.room()
	}
	return t.entry.room() // the nodes of a cluster are much alike
}

// Rehearse accounts for a key of a dry run, which would need so much memory on
// its way, and then keep so much. It fails where a real run would stop.
func (t *Target) Rehearse(s slot.Slot, needs, keeps int64) error {
	n := t.owner(s)
	if (n.status.neverEvicts() || !t.options.AllowEviction) && n.status.rehearsed+needs > n.status.free() {
		return n.roomError(needs)
	}
	n.status.rehearsed += keeps
	return nil
}

// checkMemory warns where the guard against eviction cannot work, or has been outrun.
func (n *node) checkMemory() {
	switch s, t := &n.status, n.target; {
	case !s.tellsRoom() && !t.options.AllowEviction:
		t.warnOnce("the server does not tell its maxmemory and how much of it is used, so nothing keeps it from evicting live keys to make room")
	case s.now.number("evicted_keys") > s.first.number("evicted_keys"):
		t.warnOnce(n.name + " has evicted keys during this run, perhaps restored ones too")
	}
}
