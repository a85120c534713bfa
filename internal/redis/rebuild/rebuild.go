// Package rebuild turns a value into the ordinary commands that make it.
package rebuild

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/query"
)

// ErrNoCommands is for a type that only a payload can make.
var ErrNoCommands = errors.New("no ordinary commands make this type")

// Builder makes commands. It is not safe for concurrent use.
type Builder struct {
	// Emit is given each command. The arguments last until it returns.
	Emit     func(args [][]byte) error
	Expiries Expiries
	// SkipPassed leaves out the fields and members whose expiry has passed.
	SkipPassed bool
	// A value that needs what Server lacks is an error, unless Lossy lets it do without.
	Server Server
	Lossy  bool
	// StringPiece, unless it is 0, is the most of a string that one command holds.
	StringPiece int

	rec     Mended
	key     []byte
	result  Result
	command command
	buf     query.Buffer
	pending pendingIDs
}

// Result tells what the commands leave out.
type Result struct {
	Passed  int64     // fields or members, under SkipPassed
	Without []Feature // under Lossy
	// Life is that of the fields or members, where they are given their expiries.
	Life Life
}

// Value emits the commands that make the value of rec under a key that does not
// exist. It emits none for a collection without elements, and none for the key's
// own expiry. An error may follow some commands.
func (b *Builder) Value(rec *query.Record, key []byte) (Result, error) {
	return b.MendedValue(Mended{Record: rec}, key)
}

// MendedValue is [Builder.Value] without the flaws of a value.
func (b *Builder) MendedValue(rec Mended, key []byte) (Result, error) {
	b.rec, b.key, b.result = rec, key, Result{}
	b.command.reset()
	err := ErrNoCommands
	switch rec.Type() {
	case query.String:
		err = b.text()
	case query.List:
		err = b.collection("RPUSH")
	case query.Set:
		err = b.collection("SADD")
	case query.SortedSet:
		err = b.collection("ZADD")
	case query.Hash:
		err = b.collection("HSET")
	case query.Stream:
		err = b.stream()
	case query.Module:
		err = b.document()
	}
	return b.result, err
}

// HasCommands reports whether Value can make a record's type.
func HasCommands(rec *query.Record) bool {
	if rec.Type() == query.Module {
		module, err := rec.Module()
		return err == nil && module.IsJSON()
	}
	return slices.Contains([]query.Type{query.String, query.List, query.Set, query.SortedSet, query.Hash, query.Stream}, rec.Type())
}

// IsEmpty reports whether a value is a collection without elements, which no server holds.
func IsEmpty(t query.Type, traits decode.Traits) bool {
	return traits.Elements == 0 && (t == query.List || t == query.Set || t == query.SortedSet || t == query.Hash)
}

// start begins a command with its name and the key.
func (b *Builder) start(name ...string) *command { return b.command.words(name...).bytes(b.key) }

// add is start for a command that takes many elements, and may have begun.
func (b *Builder) add(name string) *command {
	if len(b.command.args) == 0 {
		b.start(name)
	}
	return &b.command
}

func (b *Builder) send(c *command) error {
	if len(c.args) == 0 {
		return nil
	}
	defer c.reset()
	return b.Emit(c.args)
}

func (b *Builder) sendIfFull(c *command) error {
	if !c.isFull() {
		return nil
	}
	return b.send(c)
}

// text sends the last piece of a long string first, so that a server allocates it once.
func (b *Builder) text() error {
	text, err := b.rec.Bytes(&b.buf)
	if err != nil {
		return err
	}
	if b.StringPiece == 0 || len(text) <= b.StringPiece {
		return b.send(b.start("SET").bytes(text))
	}
	for end := len(text); end > 0 && err == nil; end -= b.StringPiece {
		at := max(end-b.StringPiece, 0)
		err = b.send(b.start("SETRANGE").int(int64(at)).bytes(text[at:end]))
	}
	return err
}

func (b *Builder) document() error {
	if !HasCommands(b.rec.Record) {
		return ErrNoCommands
	}
	if _, err := b.choose(Documents); err != nil {
		return err
	}
	document, err := b.rec.JSON(&b.buf)
	if err != nil {
		return err
	}
	return b.send(b.start(string(Documents)).words(".").bytes(document))
}

func (b *Builder) collection(name string) error {
	var setter Feature
	var life Life
	typ := b.rec.Type()
	err := b.rec.EachElement(&b.buf, func(e *query.Element) (err error) {
		ms, expires := b.Expiries.Apply(e.Expiry, e.HasExpiry)
		if b.skips(ms, expires) {
			b.result.Passed++
			return nil
		}
		if life.Add(ms, expires); expires && setter == "" {
			if setter, err = b.choose(expirySetters[typ]...); err != nil {
				return err
			}
		}
		return b.element(b.add(name), typ, e)
	})
	if err != nil {
		return err
	}
	if err := b.send(&b.command); err != nil || setter == "" {
		return err
	}
	b.result.Life = life
	return b.elementExpiries(setter)
}

func (b *Builder) skips(ms int64, expires bool) bool {
	return b.SkipPassed && b.Expiries.HasPassed(ms, expires)
}

func (b *Builder) element(c *command, typ query.Type, e *query.Element) error {
	switch typ {
	case query.List:
		c.bytes(e.Value)
	case query.Set:
		c.bytes(e.Name)
	case query.Hash:
		c.bytes(e.Name).bytes(e.Value)
	case query.SortedSet:
		if math.IsNaN(e.Score) {
			return fmt.Errorf("%w: a score is not a number, which no server takes", query.ErrUnsupported)
		}
		c.score(e.Score).bytes(e.Name)
	}
	return b.sendIfFull(c)
}

func (b *Builder) elementExpiries(setter Feature) error {
	for e, err := range b.rec.Elements(&b.buf) {
		if ms, expires := b.Expiries.Apply(e.Expiry, e.HasExpiry); err == nil && expires && !b.skips(ms, expires) {
			err = b.elementExpiry(setter, e.Name, ms)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *Builder) elementExpiry(setter Feature, name []byte, ms int64) error {
	c, seconds := b.start(string(setter)), (ms-b.Expiries.Now-1)/1000+1
	switch setter {
	case FieldExpiries:
		c.int(ms).words("FIELDS", "1").bytes(name)
	case MemberExpiries:
		c.int(ms).words("MEMBERS", "1").bytes(name)
	case KeyDBExpiries:
		c.bytes(name).int(ms)
	case FieldLifetimes:
		c.int(seconds).words("FIELDS", "1").bytes(name)
	default:
		c.int(seconds).bytes(name)
	}
	return b.send(c)
}
