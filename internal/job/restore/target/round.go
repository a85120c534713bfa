package target

import (
	"context"
	"math"
	"slices"

	"github.com/rdbseek/rdbseek/query"
)

// round is requests to one node that surely fit its memory, followed by the questions that tell how much room is left.
type round struct {
	node                *node
	requests, questions []*Request
	transfer            *transfer
}

// send goes round by round.
func (n *node) send(ctx context.Context, db query.DB, requests []*Request) {
	if err := n.prepare(ctx, db); err != nil {
		holdBack(requests, err)
		return
	}
	for n.checkMemory(); len(requests) > 0; {
		count, needs := n.admits(db, requests)
		if count == 0 {
			holdBack(requests[:1], n.roomError(needs))
			requests = requests[1:]
			continue
		}
		r := n.beginRound(ctx, requests[:count])
		n.endRounds(r)
		if requests = requests[count:]; r.transfer.err != nil {
			holdBack(requests, r.transfer.err)
			return
		}
	}
}

// mayBegin reports whether requests can go out as one round, behind those that are under way.
func (n *node) mayBegin(db query.DB, requests []*Request) bool {
	if !n.isFresh() || n.db != db {
		return false
	}
	if n.room() == math.MaxInt64 {
		return true
	}
	for _, r := range slices.Backward(n.rounds) { // the status knows nothing of them yet
		requests = slices.Concat(r.requests, requests)
	}
	hasRun := n.hasRun
	count, _ := n.admits(db, requests)
	isWarm := len(n.hasRun) == len(hasRun)
	n.hasRun = hasRun
	return count == len(requests) && isWarm
}

func (n *node) beginRound(ctx context.Context, requests []*Request) *round {
	r := &round{node: n, requests: requests, questions: n.status.questions()}
	r.transfer = n.conn.begin(ctx, slices.Concat(requests, r.questions))
	n.rounds = append(n.rounds, r)
	return r
}

// endRounds takes in the replies up to those of a round, or to all if that is nil.
func (n *node) endRounds(last *round) {
	for len(n.rounds) > 0 && (last == nil || slices.Contains(n.rounds, last)) {
		r := n.rounds[0]
		n.rounds = slices.Delete(n.rounds, 0, 1)
		err := n.await(r.transfer)
		if n.history.record(r.requests); err == nil {
			n.observe(r.questions, r.transfer.endedAt)
		}
		n.checkMemory()
	}
}
