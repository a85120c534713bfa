package target

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/rdbseek/rdbseek/query"
)

// node is one server: the one in the address, or a primary of its cluster.
type node struct {
	target *Target
	name   string  // its address, as the user or the cluster gives it
	routes []route // the best first
	// announced says that the name is the cluster's.
	announced bool

	conn     *conn // nil between connections
	db       query.DB
	rounds   []*round  // that are under way, in order
	observed time.Time // when the status was last read on this connection
	wasUp    bool
	hasRun   []string        // these commands, where memory counts
	hangsUp  map[string]bool // on these commands

	status  status
	history history
}

// longestIdle is how long a connection and a status are trusted without asking.
const longestIdle = 250 * time.Millisecond

// ErrNoDatabase is for a key whose database the server does not have.
var ErrNoDatabase = errors.New("the server does not have that database")

func (n *node) connect(ctx context.Context) error {
	address := n.target.address
	var first error
	for i, by := range n.routes {
		c, err := dial(ctx, address, by, n.name)
		if err == nil {
			n.conn, n.db, n.observed = c, 0, time.Time{}
			n.routes[0], n.routes[i] = by, n.routes[0]
			return n.greet(ctx)
		}
		if first == nil || isDialFailure(first) && !isDialFailure(err) {
			first = err
		}
	}
	return &LinkError{node: n.name, cause: first, wasUp: n.wasUp, announced: n.announced}
}

func (n *node) greet(ctx context.Context) error {
	address := n.target.address
	err := address.who.logIn(ctx, n.conn)
	if errors.Is(err, errWordUnused) {
		n.target.warnOnce(err.Error())
		err = nil
	}
	if err == nil && address.clientName != "" {
		err = n.conn.do(ctx, "CLIENT", "SETNAME", address.clientName)
	}
	if err != nil {
		n.close()
	}
	return n.blame(err)
}

// blame adds what is known of the node to a failure.
func (n *node) blame(err error) error {
	if link, ok := errors.AsType[*LinkError](err); ok {
		link.wasUp, link.isProxy = n.wasUp, len(n.hangsUp) > 0
	}
	return err
}

func (n *node) close() {
	if n.conn != nil {
		n.conn.close()
		n.conn = nil
	}
}

// exchange connects if need be. That loses the choice of a database, which [node.prepare] makes again.
func (n *node) exchange(ctx context.Context, requests ...*Request) (err error) {
	if n.endRounds(nil); n.conn == nil {
		if err = n.connect(ctx); err != nil {
			holdBack(requests, err)
			return err
		}
	}
	return n.await(n.conn.begin(ctx, requests))
}

func (n *node) await(t *transfer) error {
	if err := t.wait(); err != nil {
		n.close()
		return n.blame(err)
	}
	n.wasUp = true
	return nil
}

// ask sends a request that changes nothing, and so can be sent again. A proxy
// hangs up on what it does not know, which counts as a refusal.
func (n *node) ask(ctx context.Context, question *Request) (Reply, error) {
	name := question.names[0]
	for try := 0; !n.hangsUp[name]; try++ {
		switch err := n.exchange(ctx, question); {
		case err == nil:
			return question.replies[0], question.Err()
		case !isHangUp(err):
			return Reply{}, err
		case try > 0:
			if err := n.exchange(ctx, command("PING")); err != nil {
				return Reply{}, err
			}
			n.hangsUp[name] = true
		}
	}
	return Reply{}, &Refusal{Command: name, HungUp: true}
}

func (n *node) isFresh() bool { return n.conn != nil && time.Since(n.observed) <= longestIdle }

// prepare leaves the node connected to a database, and its status fresh.
func (n *node) prepare(ctx context.Context, db query.DB) error {
	if n.endRounds(nil); !n.isFresh() {
		if err := n.refresh(ctx); err != nil {
			return err
		}
	}
	if n.db == db {
		return nil
	}
	err := n.choose(ctx, db)
	if AsRefusal(err) != nil && !IsGeneral(err) && !DeniesCommand(err) {
		return fmt.Errorf("%w (%w)", ErrNoDatabase, err)
	}
	return err
}

// choose waits for the reply, so that a refusal cannot let keys into another database.
func (n *node) choose(ctx context.Context, db query.DB) error {
	_, err := n.ask(ctx, command("SELECT", strconv.Itoa(math.MaxInt32)))
	switch {
	case err == nil:
		return &Refusal{Command: "SELECT", Text: "it agrees to any SELECT, and has only one"}
	case IsGeneral(err):
		return err
	}
	if _, err = n.ask(ctx, command("SELECT", strconv.Itoa(int(db)))); err == nil {
		n.db = db
	}
	return err
}
