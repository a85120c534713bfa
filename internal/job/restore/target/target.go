// Package target talks to the server or cluster that keys are restored into.
//
// It has connections of its own. A client library opens each with commands on which
// proxies hang up, replaces a closed one in silence, and does not tell whether a
// command without a reply was sent.
package target

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/slot"
	"github.com/rdbseek/rdbseek/query"
)

// Options say how to treat a server.
type Options struct {
	// AllowEviction sends requests whatever their Cost.
	AllowEviction bool
	Warn          func(format string, args ...any)
}

// Target is a server or a cluster. It is not safe for concurrent use.
type Target struct {
	Abilities
	address *Address
	options Options
	warned  sync.Map

	entry  *node // the one in the address
	nodes  []*node
	owners [slot.Count]*node // nil for the entry
}

// Connect finds out what is at an address. It only reads.
func Connect(ctx context.Context, address *Address, options Options) (*Target, error) {
	t := &Target{address: address, options: options}
	t.entry = t.newNode(address.String())
	t.entry.routes = []route{address.route}
	err := t.inquire(ctx, t.entry)
	if err == nil && (t.IsCluster || !t.entry.status.now.has("redis_version")) {
		err = t.readSlots(ctx)
	}
	if _, namesNode := errors.AsType[*LinkError](err); err != nil && !namesNode {
		err = fmt.Errorf("%s: %w", address, err)
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Target) newNode(name string) *node {
	n := &node{target: t, name: name, hangsUp: map[string]bool{}}
	t.nodes = append(t.nodes, n)
	return n
}

// warnOnce may be called by several nodes at a time.
func (t *Target) warnOnce(text string) {
	if _, isOld := t.warned.LoadOrStore(text, true); !isOld {
		t.options.Warn("%s", text)
	}
}

// Close closes the connections. A later request makes new ones.
func (t *Target) Close() {
	for _, n := range t.nodes {
		n.close()
	}
}

// Send pipelines requests to their nodes, and follows a cluster's redirections.
// When the context ends, replies are no longer awaited.
func (t *Target) Send(ctx context.Context, db query.DB, requests []*Request) {
	const mostTries, firstPause = 7, 10 * time.Millisecond
	for try := 0; try < mostTries && len(requests) > 0; try++ {
		t.sendOnce(ctx, db, requests)
		var again []*Request
		pause := time.Duration(0)
		for _, r := range requests {
			switch err := r.Err(); {
			case HasCode(err, "TRYAGAIN"): // its slot is half moved
				pause = firstPause << try
			case !t.redirect(r, err):
				r.askedTo = nil
				continue
			}
			again = append(again, r)
		}
		if requests = again; try < mostTries-1 {
			time.Sleep(pause)
		}
	}
}

// Begin starts to send requests, if all can go at once and without a question. Either way they
// are for [Target.Send] next, and are not to be touched until then. Others may be sent meanwhile.
func (t *Target) Begin(ctx context.Context, db query.DB, requests []*Request) bool {
	shares := t.share(requests)
	for n, share := range shares {
		if !n.mayBegin(db, share) {
			return false
		}
	}
	for n, share := range shares {
		begun := n.beginRound(ctx, share)
		for _, r := range share {
			r.begun = begun
		}
	}
	return true
}

func (t *Target) share(requests []*Request) map[*node][]*Request {
	if len(t.nodes) == 1 && len(requests) > 0 {
		return map[*node][]*Request{t.entry: requests}
	}
	shares := map[*node][]*Request{}
	for _, r := range requests {
		n := cmp.Or(r.askedTo, t.owner(r.Slot))
		shares[n] = append(shares[n], r)
	}
	return shares
}

func (t *Target) sendOnce(ctx context.Context, db query.DB, requests []*Request) {
	if requests[0].begun != nil { // then all are
		for _, r := range requests {
			r.begun.node.endRounds(r.begun)
			r.begun = nil
		}
		return
	}
	var nodes sync.WaitGroup
	for n, share := range t.share(requests) {
		nodes.Go(func() { n.send(ctx, db, share) })
	}
	nodes.Wait()
}

// Broadcast sends a command without keys to each primary, and returns how each took it.
func (t *Target) Broadcast(ctx context.Context, cost int64, name string, args ...string) (requests []*Request) {
	for _, n := range t.primaries() {
		r := command(name, args...)
		r.Cost = cost
		n.send(ctx, n.db, []*Request{r})
		if n.history.isReplica {
			r.failure = errors.New("the cluster does not say where its primaries are")
		}
		requests = append(requests, r)
	}
	return requests
}
