package target

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/slot"
)

// line is a point in the life of a server's data. A restart or a failover starts
// a new line, which says where it branched off.
type line struct {
	process   string // empty if the server does not tell
	isReplica bool
	id        string
	offset    int64
	// It holds what formerID held before formerEnd.
	formerID  string
	formerEnd int64
}

func lineOf(f fields) line {
	return line{
		process: cmp.Or(f["run_id"], f["master_replid"]), isReplica: f["role"] == "slave" || f["role"] == "replica",
		id: f["master_replid"], offset: f.number("master_repl_offset"),
		formerID: strings.TrimLeft(f["master_replid2"], "0"), formerEnd: f.number("second_repl_offset"),
	}
}

func (l line) branchesFrom(id string) bool {
	return l.formerID != "" && l.formerID == strings.TrimLeft(id, "0")
}

// tenure is the keys that a server has confirmed on one line.
type tenure struct {
	line
	slots *[slot.Count]bool // nil while there are none
	// pastOffset says that some were confirmed after the line's offset was read.
	pastOffset bool
}

// history follows a node, to notice when it may have lost what it had confirmed.
type history struct {
	tenure
	ended     []tenure // whose keys no other server is known to have
	isErratic bool
}

func (h *history) record(round []*Request) {
	for _, r := range round {
		if r.Commits && r.Err() == nil {
			if h.slots == nil {
				h.slots = new([slot.Count]bool)
			}
			h.slots[r.Slot], h.pastOffset = true, true
			for _, ended := range h.ended { // the round was under way when that came to light
				ended.slots[r.Slot] = true
			}
		}
	}
}

func (h *history) follow(now line) {
	sameProcess := now.process == h.process
	// A primary changes its id with no loss when it gets a first replica, or has had none for long.
	if h.slots == nil || h.isErratic || sameProcess && now.isReplica == h.isReplica && (now.id == h.id || now.formerID == "") {
		h.line, h.pastOffset = now, false
		return
	}
	switch {
	case sameProcess && now.id == h.id:
		h.offset, h.pastOffset = now.offset, false
	case sameProcess && now.branchesFrom(h.id) && now.formerEnd > h.offset:
		h.offset, h.pastOffset = now.formerEnd-1, false
	}
	h.ended, h.tenure = append(h.ended, h.tenure), tenure{line: now}
}

// noteHangUp is for a connection that was closed while idle, which a restart would do too.
func (h *history) noteHangUp() {
	if h.slots != nil && h.process == "" {
		h.ended, h.tenure = append(h.ended, h.tenure), tenure{}
	}
}

// isInherited reports whether some node has taken over all that a tenure holds.
func (t *Target) isInherited(ended tenure) bool {
	for _, n := range t.nodes {
		if heir := n.history.line; !ended.pastOffset && heir.branchesFrom(ended.id) && heir.formerEnd > ended.offset {
			return true
		}
	}
	return false
}

// RollbackError is for a server that may no longer have keys that it has confirmed.
type RollbackError struct {
	node   string
	isSure bool // that it has restarted or failed over
}

func (e *RollbackError) Error() string {
	if !e.isSure {
		return fmt.Sprintf("%s has hung up, and does not tell by INFO whether it has restarted and lost keys that it had confirmed", e.node)
	}
	return fmt.Sprintf("%s has restarted or failed over, and may have lost keys that it had confirmed", e.node)
}

func (t *Target) rollback() error {
	for _, n := range t.nodes {
		if n.history.ended = slices.DeleteFunc(n.history.ended, t.isInherited); len(n.history.ended) > 0 {
			return &RollbackError{n.name, n.history.ended[0].process != ""}
		}
	}
	return nil
}

// Audit returns a [*RollbackError] if the replies so far show that confirmed keys may be lost.
func (t *Target) Audit(ctx context.Context) error {
	if t.rollback() == nil {
		return nil
	}
	// After an orderly failover, the new primary can prove that it has them.
	if t.IsCluster && t.readSlots(ctx) == nil {
		for _, n := range t.primaries() {
			_ = n.refresh(ctx) // one that does not answer proves nothing
		}
	}
	return t.rollback()
}

// Confirm is Audit for the end of a run: it asks each node that has taken keys once more.
func (t *Target) Confirm(ctx context.Context) (err error) {
	const mostTries, pause = 15, 100 * time.Millisecond
	for _, n := range t.nodes {
		if n.history.slots == nil {
			continue
		}
		failure := n.refresh(ctx)
		for try := 0; try < mostTries && failure != nil && ctx.Err() == nil; try++ {
			time.Sleep(pause) // it may be starting again
			failure = n.refresh(ctx)
		}
		err = cmp.Or(err, failure)
	}
	return cmp.Or(t.Audit(ctx), err)
}

// MayHaveLost reports whether the keys of a slot are among those of a [*RollbackError].
func (t *Target) MayHaveLost(s slot.Slot) bool {
	for _, n := range t.nodes {
		if slices.ContainsFunc(n.history.ended, func(ended tenure) bool { return ended.slots[s] && !t.isInherited(ended) }) {
			return true
		}
	}
	return false
}
