package command

import (
	"bytes"
	"math"
	"strconv"

	"github.com/rdbseek/rdbseek/query"
)

const errStreamID refusal = "ERR Invalid stream ID specified as stream command argument"

var lastPossibleID = query.StreamID{MS: math.MaxUint64, Seq: math.MaxUint64}

// parseID reads "ms-seq", or "ms" alone.
func parseID(arg []byte, defaultSeq uint64) (query.StreamID, error) {
	const longest = 127
	msText, seqText, hasSeq := bytes.Cut(arg, []byte("-"))
	id, ok := query.StreamID{Seq: defaultSeq}, false
	if id.MS, ok = parseIDPart(msText); ok && hasSeq {
		id.Seq, ok = parseIDPart(seqText)
	}
	if !ok || len(arg) > longest {
		return id, errStreamID
	}
	return id, nil
}

func parseIDPart(text []byte) (uint64, bool) {
	n, err := strconv.ParseUint(string(bytes.TrimPrefix(bytes.TrimLeft(text, " "), []byte("+"))), 10, 64)
	return n, err == nil
}

// after returns the id that follows, unless id is the last possible.
func after(id query.StreamID) (query.StreamID, bool) {
	if id.Seq++; id.Seq == 0 {
		id.MS++
	}
	return id, id != query.StreamID{}
}

func before(id query.StreamID) (query.StreamID, bool) {
	if id.Seq--; id.Seq == math.MaxUint64 {
		id.MS--
	}
	return id, id != lastPossibleID
}

// idRange includes both its ends.
type idRange struct{ first, last query.StreamID }

func parseIDRange(first, last []byte) (r idRange, err error) {
	if r.first, err = parseRangeEnd(first, 0, after, "ERR invalid start ID for the interval"); err == nil {
		r.last, err = parseRangeEnd(last, math.MaxUint64, before, "ERR invalid end ID for the interval")
	}
	return r, err
}

func parseRangeEnd(arg []byte, defaultSeq uint64, inward func(query.StreamID) (query.StreamID, bool), noRoom refusal) (query.StreamID, error) {
	switch string(arg) {
	case "-":
		return query.StreamID{}, nil
	case "+":
		return lastPossibleID, nil
	}
	text, excluded := bytes.CutPrefix(arg, []byte("("))
	id, err := parseID(text, defaultSeq)
	if err != nil || !excluded {
		return id, err
	}
	if id, ok := inward(id); ok {
		return id, nil
	}
	return id, noRoom
}

func (s *Session) replyID(id query.StreamID) {
	s.text = id.Append(s.text[:0])
	s.out.Bulk(s.text)
}
