package command

import (
	"bytes"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

func transactionCommands() []row {
	return []row{
		{"multi", 1, "", "Start to queue commands.", multi},
		{"exec", 1, "", "Run the queued commands, all on one dump.", exec},
		{"discard", 1, "", "Drop the queued commands.", discard},
		{"watch", -2, "key [key ...]", "Make EXEC fail if the dump is replaced.", watch},
	}
}

func queuedTransactionCommands() []row {
	return []row{
		{"unwatch", 1, "", "Undo WATCH.", unwatch},
	}
}

// MaxQueued bounds the bytes of the commands between MULTI and EXEC.
const MaxQueued = 64 << 20

type transaction struct {
	open    bool
	spoiled bool // a command could not be queued
	queue   []queued
	size    int
	watched *Source // a key changes only when the dump is replaced
}

type queued struct {
	entry   *entry
	request resp.Request
}

func (t *transaction) add(c *entry, request resp.Request) error {
	const perWord = 32 // a slice header, and rounding
	for _, word := range request {
		t.size += len(word) + perWord
	}
	if t.size > MaxQueued {
		t.queue = nil
		return refusef("ERR a transaction may hold at most %d bytes", MaxQueued)
	}
	kept := make(resp.Request, len(request))
	for i, word := range request {
		kept[i] = bytes.Clone(word)
	}
	t.queue = append(t.queue, queued{c, kept})
	return nil
}

func multi(s *Session, args [][]byte) error {
	if s.transaction.open {
		return refusal("ERR MULTI calls can not be nested")
	}
	s.transaction.open = true
	return ok(s, args)
}

func discard(s *Session, args [][]byte) error {
	if !s.transaction.open {
		return refusal("ERR DISCARD without MULTI")
	}
	s.transaction = transaction{}
	return ok(s, args)
}

func exec(s *Session, _ [][]byte) error {
	t := s.transaction
	if !t.open {
		return refusal("ERR EXEC without MULTI")
	}
	s.transaction = transaction{}
	switch {
	case t.spoiled:
		return refusal("EXECABORT Transaction discarded because of previous errors.")
	case t.watched != nil && t.watched != s.source:
		s.out.NullArray()
		return nil
	}
	s.out.Array(int64(len(t.queue)))
	for _, q := range t.queue {
		if err := s.call(q.entry, q.request); err != nil {
			return err
		}
	}
	return nil
}

func watch(s *Session, args [][]byte) error {
	if s.transaction.open {
		return refusal("ERR WATCH inside MULTI is not allowed")
	}
	if s.transaction.watched == nil {
		s.transaction.watched = s.source
	}
	return ok(s, args)
}

func unwatch(s *Session, args [][]byte) error {
	s.transaction.watched = nil
	return ok(s, args)
}
