package target

import (
	"errors"
	"slices"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/internal/redis/slot"
)

// Request is one command, or one transaction, on the keys of one slot.
type Request struct {
	Slot slot.Slot
	// Cost is the most memory that the request can take on the server. One that
	// has a cost is held back where it could make the server evict.
	Cost int64
	// NewKeys is the most keys that it adds, since the table of keys grows in leaps.
	NewKeys int64
	// Commits says that the request puts a key in its place, for good.
	Commits bool

	wire    []byte
	names   []string // of the commands
	node    string   // that the replies are from
	replies []Reply
	failure error  // why replies are missing
	sent    bool   // all of it has left this process
	begun   *round // until its replies are asked for
	askedTo *node  // that is importing the slot
}

// Reset empties the request, for another in the same slot.
func (r *Request) Reset() {
	const mostKept = 4 << 10
	wire, names, replies := r.wire, r.names, r.replies
	if *r = (Request{Slot: r.Slot}); cap(wire) <= mostKept {
		r.wire, r.names, r.replies = wire[:0], names[:0], replies[:0]
	}
}

// Size returns the bytes that the request takes on the wire.
func (r *Request) Size() int64 { return int64(len(r.wire)) }

// Len returns the number of commands.
func (r *Request) Len() int { return len(r.names) }

// Has reports whether it holds a command of this name.
func (r *Request) Has(name string) bool { return slices.Contains(r.names, name) }

// Add adds a command.
func (r *Request) Add(name string, args ...string) {
	r.start(name, len(args))
	for _, arg := range args {
		r.wire = resp.AppendBulk(r.wire, arg)
	}
}

// AddBytes adds a command. It copies the arguments.
func (r *Request) AddBytes(name string, args [][]byte) {
	r.start(name, len(args))
	for _, arg := range args {
		r.wire = resp.AppendBulk(r.wire, arg)
	}
}

// AddRestore adds a RESTORE.
func (r *Request) AddRestore(key string, ttl int64, p *payload.Payload, flags ...string) (err error) {
	const framing = 96
	r.wire = slices.Grow(r.wire, len(key)+int(p.Size())+framing)
	r.start("RESTORE", 3+len(flags))
	r.wire = resp.AppendBulk(resp.AppendBulk(r.wire, key), strconv.AppendInt(make([]byte, 0, 20), ttl, 10))
	r.wire, err = p.Append(resp.AppendHeader(r.wire, resp.Bulk, p.Size()))
	r.wire = append(r.wire, '\r', '\n')
	for _, flag := range flags {
		r.wire = resp.AppendBulk(r.wire, flag)
	}
	return err
}

func (r *Request) start(name string, args int) {
	r.wire = resp.AppendBulk(resp.AppendHeader(r.wire, resp.Array, int64(1+args)), name)
	r.names = append(r.names, name)
}

func command(name string, args ...string) *Request {
	r := new(Request)
	r.Add(name, args...)
	return r
}

func (r *Request) isTransaction() bool { return r.names[0] == "MULTI" }

var errNoTransaction = errors.New("it ran the commands of a transaction one by one")

// leftItsTransaction is true where a proxy has changed servers after MULTI.
func (r *Request) leftItsTransaction() bool {
	if !r.isTransaction() || r.replies[0].Kind == resp.Error {
		return false
	}
	ran := func(reply Reply) bool { return reply.Kind != resp.Error && reply.Text != statusQueued }
	end := r.replies[len(r.replies)-1]
	return slices.ContainsFunc(r.replies[1:len(r.replies)-1], ran) ||
		r.names[len(r.names)-1] == "EXEC" && end.Kind == resp.Array && len(end.Items) != len(r.names)-2
}

// Err returns the first failure: a [*Refusal], a [*LinkError] or a [*RoomError].
func (r *Request) Err() error {
	if r.failure != nil {
		return r.failure
	}
	if err := r.firstRefusal(r.replies, r.names); err != nil || !r.isTransaction() {
		return err
	}
	if r.replies[len(r.replies)-1].Kind == resp.Null {
		return &Refusal{Command: "EXEC", Text: "TRYAGAIN the server gave the transaction up"}
	}
	return r.firstRefusal(r.replies[len(r.replies)-1].Items, r.names[1:])
}

func (r *Request) firstRefusal(replies []Reply, names []string) error {
	for i, reply := range replies {
		if reply.Kind == resp.Error {
			return newRefusal(r.node, names[i], reply.Text)
		}
	}
	return nil
}

// Result returns the reply to the last command of this name, from inside the
// transaction if there is one. It is zero if the command has not run.
func (r *Request) Result(name string) Reply {
	i := len(r.names) - 1
	for i >= 0 && r.names[i] != name {
		i--
	}
	switch {
	case i < 0 || r.failure != nil:
		return Reply{}
	case r.isTransaction():
		return r.replies[len(r.replies)-1].item(i - 1)
	default:
		return r.replies[i]
	}
}

// WasSent reports whether the request may have reached the server.
func (r *Request) WasSent() bool { return r.sent }

func holdBack(requests []*Request, why error) {
	for _, r := range requests {
		r.failure, r.sent = why, false
	}
}
