package command

import (
	"cmp"
	"errors"
	"time"
)

// Peer is the other end of a connection.
type Peer interface {
	// IsThere reports whether the client may still be waiting.
	IsThere() bool
	// Wait sends the replies so far, and returns after that long, or sooner if the client goes or the dump is replaced. 0 is no limit.
	Wait(time.Duration)
}

var errClientGone = errors.New("the client has closed its side of the connection")

// betweenLooks also spares a quick command any look.
const betweenLooks = 100 * time.Millisecond

// watchPeer is for a command that may work for long before it writes, and so would not notice that nobody is waiting.
func (s *Session) watchPeer() {
	if s.client.Peer != nil {
		s.nextLook = time.Now().Add(betweenLooks)
	}
}

// unwatchPeer comes before a walk that writes, which notices by itself.
func (s *Session) unwatchPeer() { s.nextLook = time.Time{} }

// isWanted fails once going on is useless.
func (s *Session) isWanted() error {
	if !s.nextLook.IsZero() && time.Now().After(s.nextLook) {
		if s.watchPeer(); !s.client.Peer.IsThere() {
			return errClientGone
		}
	}
	return cmp.Or(s.out.Err(), s.ctx.Err())
}

// interrupted is for each step of a long walk, of which it checks only some.
func (s *Session) interrupted(step int64) error {
	if step%1024 != 1023 {
		return nil
	}
	return s.isWanted()
}

// wait ends a command that has found nothing and was told to block. Nothing can come, but a client that asks in a loop must not spin.
func (s *Session) wait(timeout time.Duration) error {
	s.host.blocked.Add(1)
	defer s.host.blocked.Add(-1)
	s.client.Peer.Wait(timeout)
	s.out.NullArray()
	return s.out.Err()
}
