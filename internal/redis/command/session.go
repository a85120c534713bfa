// Package command answers Redis commands from a dump. It knows nothing of
// terminals or sockets: requests come as words, and replies go to a [resp.Sink].
//
// Each family of commands has files named cmd_FAMILY*.go, and its rows at the top of the first. The other files are what they share.
//
// Where a request has several mistakes, the order of the checks decides which is
// reported. It is that of Redis, and so differs from command to command.
package command

import (
	"context"
	"sync"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
)

// Session is the state of one client. It is not safe for concurrent use.
type Session struct {
	ctx   context.Context // ends long walks
	host  *Host
	table *table
	out   resp.Reply

	client        client
	authenticated bool
	quitting      bool
	transaction   transaction
	tracking      tracking

	// These are set only inside Run.
	source *Source
	nowMS  int64 // under RealTime: one moment for a whole command, so that its passes agree
	*scratch

	// These are of the current command.
	gathered int64
	nextLook time.Time // at the peer; zero for none
	mayBlock bool
	blocks   *time.Duration // set by a command that has left its reply to wait
}

// scratch is pooled, so that an idle client does not keep the room of its largest reply.
type scratch struct {
	values query.Buffer
	batch  []query.Record
	keys   [][]byte
	text   []byte
	held   heldItems
	// rec is the current command's key. Here it need not be allocated for its address.
	rec query.Record
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// Start says how a session begins.
type Start struct {
	DB       query.DB
	Protocol resp.Protocol
	// Address and LocalAddress are what CLIENT LIST shows.
	Address, LocalAddress string
	Peer                  Peer // nil where nothing is to block
}

// NewSession adds a client to the host, until Close.
func (h *Host) NewSession(ctx context.Context, sink resp.Sink, start Start) *Session {
	s := &Session{
		ctx: ctx, host: h, table: theTable(), authenticated: h.Password == "",
		out:    resp.Reply{Sink: sink, Protocol: start.Protocol},
		client: client{Start: start, connected: time.Now()},
	}
	h.join(&s.client)
	return s
}

// Close takes the client off the host's list.
func (s *Session) Close() { s.host.leave(&s.client) }

// DB returns the selected database.
func (s *Session) DB() query.DB { return s.client.DB }

// Authenticated reports whether the client has given the password, or needs none.
func (s *Session) Authenticated() bool { return s.authenticated }

// Quitting reports whether the client has sent QUIT.
func (s *Session) Quitting() bool { return s.quitting }

// HoldsMuch reports whether the current command has taken a good part of what all may gather.
func (s *Session) HoldsMuch() bool { return s.gathered > mostGatheredByAll/1024 }

// IsTracking reports whether the client counts on being told when a value changes.
func (s *Session) IsTracking() bool { return s.tracking.isOn }

// InTransaction reports whether commands are being queued.
func (s *Session) InTransaction() bool { return s.transaction.open }

// Run answers requests in order, up to a QUIT. A mistake in one gets an error
// reply. Run fails only where the sink does: see [resp.Sink.EndRead].
func (s *Session) Run(source *Source, requests ...resp.Request) (err error) {
	defer s.attach(source).detach()
	s.host.commands.Add(int64(len(requests)))
	for len(requests) > 0 && err == nil && !s.quitting {
		s.readClock()
		done := 1
		if records := s.lookUpGets(requests); records != nil {
			done, err = len(records), s.answerGets(records)
		} else {
			err = s.dispatch(requests[0])
		}
		requests = requests[done:]
	}
	return err
}

func (s *Session) attach(source *Source) *Session {
	s.source, s.scratch = source, scratchPool.Get().(*scratch)
	return s
}

func (s *Session) readClock() {
	if s.source.clock == RealTime {
		s.nowMS = time.Now().UnixMilli()
	}
}

func (s *Session) detach() {
	scratchPool.Put(s.scratch)
	s.source, s.scratch = nil, nil
}

func (s *Session) dispatch(request resp.Request) error {
	c, err := s.table.resolve(request)
	if !s.authenticated && (err != nil || c.flags&beforeAuth == 0) {
		err = errNoAuth
	}
	if err == nil && s.transaction.open && c.flags&immediate == 0 {
		if err = s.transaction.add(c, request); err == nil {
			s.out.Status("QUEUED")
			return s.out.Err()
		}
	}
	if err != nil {
		s.transaction.spoiled = s.transaction.open
		return s.refuse(err)
	}
	s.mayBlock = s.client.Peer != nil && c.flags&local == 0
	err = s.call(c, request)
	timeout := s.blocks
	if s.mayBlock, s.blocks = false, nil; timeout != nil && err == nil {
		return s.wait(*timeout)
	}
	return err
}

func (s *Session) call(c *entry, request resp.Request) error {
	if c.flags&local != 0 {
		return s.refuse(c.run(s, request))
	}
	defer s.endCommand()
	return s.read(func() error { return c.run(s, request) })
}

func (s *Session) endCommand() {
	s.letGo()
	s.unwatchPeer()
}

// aside returns a twin with a scratch of its own, for looking at other keys in the middle of a walk. It must be detached.
func (s *Session) aside() *Session {
	twin := *s
	return twin.attach(s.source)
}

// read runs what answers from the dump.
func (s *Session) read(answer func() error) error {
	s.out.BeginRead()
	return s.out.EndRead(s.refuse(mmapfile.Guard(answer)))
}

// refuse turns a refusal into its reply. Handlers refuse only before they have written anything.
func (s *Session) refuse(err error) error {
	if text, ok := err.(refusal); ok { //nolint:errorlint // a refusal is never wrapped
		s.out.Error(string(text))
	} else if err != nil {
		return err
	}
	return s.out.Err()
}
