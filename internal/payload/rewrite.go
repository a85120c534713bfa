package payload

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"math"
	"strconv"

	"github.com/rdbseek/rdbseek/decode"
)

// form is a type byte, with the version that brought it.
type form struct {
	code     byte
	since    int
	expiries expiryForm
}

// expiryForm is how a form holds the expiry of a field or member.
type expiryForm uint8

const (
	noExpiries        expiryForm = iota
	redisExpiries                // before the element, as its distance from the earliest
	valkeyExpiries               // after it, in 8 bytes
	dragonflyExpiries            // after it, as a string of seconds
)

var (
	textScores   = form{code: 3, since: 1}
	binaryScores = form{code: 5, since: 8}
)

// plainForm returns the form of Redis that holds a type without a packed blob or a template.
func plainForm(t decode.Type, expiring bool) (_ form, ok bool) {
	switch {
	case t == decode.Hash && expiring:
		return form{24, 12, redisExpiries}, true
	case t == decode.Set && expiring:
		return form{35, 17, redisExpiries}, true
	case expiring:
	case t == decode.List:
		return form{code: 1, since: 1}, true
	case t == decode.Set:
		return form{code: 2, since: 1}, true
	case t == decode.Hash:
		return form{code: 4, since: 1}, true
	case t == decode.SortedSet:
		return binaryScores, true
	}
	return form{}, false
}

// formInDump is plainForm for a value that stays among the records of its own server.
func formInDump(encoding decode.Encoding, t decode.Type, expiring bool, version int) (_ form, ok bool) {
	const firstOfValkey = 80
	switch since := encoding.Since(); {
	case t == decode.SortedSet && version < binaryScores.since:
		return textScores, true
	case expiring && since >= firstOfValkey:
		return form{encoding.Byte(), since, valkeyExpiries}, true
	case expiring && since == 0:
		return form{encoding.Byte(), since, dragonflyExpiries}, true
	}
	return plainForm(t, expiring)
}

// rewrite writes a value anew.
type rewrite struct {
	form  form
	write func(encoder) error
}

func (r *rewrite) writeTo(w io.Writer) error {
	out := encoder{bufio.NewWriter(w)}
	if err := r.write(out); err != nil {
		return err
	}
	return out.Flush()
}

// forPayload stands in for the version of a dump.
const forPayload = 0

func planRewrite[B any](rec Record[B], buf B, traits decode.Traits, dumpVersion int) (*rewrite, error) {
	read := rec.RawHead
	if t := rec.Type(); t == decode.Module || t == decode.Stream || t == decode.Array { // they keep stored bytes
		read = rec.Raw
	}
	raw, err := read()
	if err != nil {
		return nil, err
	}
	switch rec.Type() {
	case decode.Module:
		module, err := rec.Module()
		return documentRewrite(module, raw.Value), err
	case decode.Stream:
		if traits.AmbiguousBacklen && dumpVersion == forPayload {
			return nil, fmt.Errorf("%w: the stream has an entry whose size servers write in two ways, and its payload could crash one", decode.ErrUnsupported)
		}
		return planStream(rec, buf, raw)
	case decode.Array, decode.PathHash:
		return planOwnForm(rec, buf, raw)
	}
	r := &elementRewrite{typ: rec.Type(), walk: rec.Elements(buf), earliest: math.MaxInt64}
	expiring := false
	for e, err := range r.walk {
		if err != nil {
			return nil, err
		}
		if r.elements++; e.HasExpiry {
			expiring, r.earliest = true, min(r.earliest, e.Expiry)
		}
	}
	var ok bool
	if r.form, ok = plainForm(r.typ, expiring); dumpVersion != forPayload { // there KeyDB's expiries stay in the trailer
		r.form, ok = formInDump(rec.Encoding(), r.typ, expiring && len(raw.Trailer) == 0, dumpVersion)
	}
	if !ok {
		return nil, fmt.Errorf("%w: only KeyDB has this kind of %s, and no payload can hold it", decode.ErrUnsupported, rec.Type())
	}
	return &rewrite{r.form, r.write}, nil
}

// planOwnForm is for the types that have only one.
func planOwnForm[B any](rec Record[B], buf B, raw decode.Raw) (*rewrite, error) {
	r := &elementRewrite{typ: rec.Type(), walk: rec.Elements(buf), form: form{code: rec.Encoding().Byte(), since: rec.Encoding().Since()}}
	for _, err := range r.walk {
		if r.elements++; err != nil {
			return nil, err
		}
	}
	if r.typ == decode.PathHash {
		return &rewrite{r.form, r.write}, nil
	}
	// An array's elements do not tell how they are stored, and a part of it needs only a new count.
	return &rewrite{r.form, func(out encoder) error {
		_, rest := cutLength(raw.Value)
		out.length(r.elements)
		out.stored(rest)
		return nil
	}}, nil
}

// elementRewrite writes a count, and then the elements.
type elementRewrite struct {
	typ      decode.Type
	walk     iter.Seq2[decode.Element, error]
	form     form
	elements uint64
	earliest int64
}

func (r *elementRewrite) write(out encoder) error {
	if r.form.expiries == redisExpiries {
		out.fixed(uint64(r.earliest))
	}
	out.length(r.elements)
	for e, err := range r.walk {
		if err == nil {
			err = r.writeElement(out, &e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *elementRewrite) writeElement(out encoder, e *decode.Element) error {
	if r.form.expiries == redisExpiries && e.HasExpiry {
		out.length(uint64(e.Expiry-r.earliest) + 1)
	} else if r.form.expiries == redisExpiries {
		out.length(0)
	}
	if r.typ != decode.List {
		out.text(e.Name)
	}
	switch {
	case r.typ == decode.List, r.typ == decode.Hash:
		out.text(e.Value)
	case r.form == textScores:
		out.scoreText(e.Score)
	case r.form == binaryScores:
		out.fixed(math.Float64bits(e.Score))
	case r.typ == decode.PathHash:
		out.length(uint64(len(e.Fields)))
		for _, f := range e.Fields {
			out.text(f.Name)
			out.text(f.Value)
		}
	}
	r.writeExpiryAfter(out, e)
	_, err := out.Write(nil)
	return err
}

func (r *elementRewrite) writeExpiryAfter(out encoder, e *decode.Element) {
	const dragonflyEpoch = 1675209600
	ms, seconds := int64(-1), int64(-1)
	if e.HasExpiry {
		ms, seconds = e.Expiry, e.Expiry/1000-dragonflyEpoch
	}
	switch r.form.expiries {
	case valkeyExpiries:
		out.fixed(uint64(ms))
	case dragonflyExpiries:
		out.text(strconv.AppendInt(nil, seconds, 10))
	}
}

// documentRewrite turns Dragonfly's JSON, which is one string, into RedisJSON's.
func documentRewrite(module decode.ModuleType, stored []byte) *rewrite {
	return &rewrite{form{code: 7, since: 8}, func(out encoder) error {
		const itemText, itemEnd = 5, 0
		out.length(uint64(module))
		out.length(itemText)
		out.stored(stored)
		out.length(itemEnd)
		return nil
	}}
}
