package decode

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"
)

// The versions of RedisJSON's encoding.
const (
	jsonNodes         = 0
	jsonTextWithIndex = 2
	jsonText          = 3
	jsonCBOR          = 4
)

// maxJSONDepth is far above the 128 levels that RedisJSON allows.
const maxJSONDepth = 1000

// JSON returns the document of a RedisJSON value, as valid JSON text. The bytes
// are read-only, and last until the cursor is used again.
func (c *Cursor) JSON(rec *Record) ([]byte, error) {
	switch typ, err := rec.Module(); {
	case err != nil:
		return nil, err
	case !typ.IsJSON():
		return nil, rec.wrongType("JSON document")
	}
	c.start(rec, rec.reader(rec.valueAt))
	document := c.document()
	if !c.r.ok() {
		return nil, c.Err()
	}
	return document, nil
}

func (c *Cursor) document() []byte {
	r := &c.r
	if c.rec.encoding == dragonflyJSON {
		return c.validJSON(r.resolve(r.text(), &c.blobRoom))
	}
	switch ModuleType(r.length()).Version() {
	case jsonNodes:
		c.valueRoom = c.appendJSONNode(c.valueRoom[:0], 0)
	case jsonCBOR:
		source := readerOf(c.moduleText(), r.fuel)
		c.valueRoom = source.appendCBOR(c.valueRoom[:0], 0)
		if r.fuel = source.fuel; !source.ok() || source.left() > 0 {
			r.fail(damaged, c.rec.valueAt, "a JSON value is no valid CBOR document, or nests deeper than %d levels", maxJSONDepth)
		}
	default:
		return c.validJSON(c.moduleText())
	}
	return c.valueRoom
}

func (c *Cursor) validJSON(document []byte) []byte {
	c.r.fuel -= int64(len(document))
	if !json.Valid(document) || !utf8.Valid(document) {
		c.r.fail(damaged, c.rec.valueAt, "a JSON value is no valid document", 0)
	}
	return document
}

func (r *reader) expectItem(tag uint64) {
	at := r.pos
	if got := r.length(); got != tag && (tag != itemUnsigned || got != itemSigned) {
		r.fail(damaged, at, "a JSON value holds an item with the unexpected tag %d", got)
	}
}

func (r *reader) moduleNumber() uint64 {
	r.expectItem(itemUnsigned)
	return r.length()
}

func (c *Cursor) moduleText() []byte {
	c.r.expectItem(itemText)
	return c.r.resolve(c.r.text(), &c.blobRoom)
}

// The nodes of RedisJSON 1.
const (
	nodeNull = 1 << iota
	nodeString
	nodeNumber
	nodeInteger
	nodeBoolean
	nodeObject
	nodeArray
	nodeMember
)

func (c *Cursor) appendJSONNode(dst []byte, depth int) []byte {
	r := &c.r
	at := r.pos
	if depth > maxJSONDepth {
		r.fail(unknown, at, "a JSON value nests deeper than %d levels", maxJSONDepth)
	}
	switch kind := r.moduleNumber(); kind {
	case nodeNull:
		return append(dst, "null"...)
	case nodeString:
		return r.appendJSONString(dst, c.moduleText())
	case nodeNumber:
		r.expectItem(itemFloat64)
		return appendJSONFloat(dst, r.f64())
	case nodeInteger:
		return strconv.AppendInt(dst, int64(r.moduleNumber()), 10)
	case nodeBoolean:
		return strconv.AppendBool(dst, string(c.moduleText()) == "1")
	case nodeArray:
		dst = append(dst, '[')
		for n := r.moduleNumber(); r.more(n); n-- {
			dst = append(c.appendJSONNode(dst, depth+1), ',')
		}
		return closeJSON(dst, ']')
	case nodeObject:
		dst = append(dst, '{')
		for n := r.moduleNumber(); r.more(n); n-- {
			if r.moduleNumber() != nodeMember {
				r.fail(damaged, at, "a JSON object holds something that is no member", 0)
			}
			dst = append(r.appendJSONString(dst, c.moduleText()), ':')
			dst = append(c.appendJSONNode(dst, depth+1), ',')
		}
		return closeJSON(dst, '}')
	default:
		r.fail(damaged, at, "a JSON value holds a node of the unknown kind %d", kind)
		return dst
	}
}

// closeJSON ends an array or object in which a comma follows each item.
func closeJSON(dst []byte, bracket byte) []byte {
	if dst[len(dst)-1] == ',' {
		dst = dst[:len(dst)-1]
	}
	return append(dst, bracket)
}

var shortEscapes = [...]byte{'\b': 'b', '\t': 't', '\n': 'n', '\f': 'f', '\r': 'r', ' ': 0}

func (r *reader) appendJSONString(dst, s []byte) []byte {
	const hex = "0123456789abcdef"
	if !utf8.Valid(s) {
		r.fail(damaged, r.pos, "a JSON string before this offset is not UTF-8", 0)
	}
	dst = append(dst, '"')
	for _, b := range s {
		switch {
		case b == '"' || b == '\\':
			dst = append(dst, '\\', b)
		case b >= ' ':
			dst = append(dst, b)
		case shortEscapes[b] != 0:
			dst = append(dst, '\\', shortEscapes[b])
		default:
			dst = append(dst, '\\', 'u', '0', '0', hex[b>>4], hex[b&15])
		}
	}
	return append(dst, '"')
}

// appendJSONFloat keeps a whole number a float, as RedisJSON does.
func appendJSONFloat(dst []byte, f float64) []byte {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return append(dst, "null"...)
	}
	if size := math.Abs(f); size != 0 && (size < 1e-5 || size >= 1e16) {
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	}
	start := len(dst)
	if dst = strconv.AppendFloat(dst, f, 'f', -1, 64); !slices.Contains(dst[start:], '.') {
		dst = append(dst, ".0"...)
	}
	return dst
}
