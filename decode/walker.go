package decode

import "bytes"

// walker reads one record after another, of any kind.
type walker struct {
	r    reader
	db   DB
	meta storedMeta
}

// step is what a walker has just passed.
type step uint8

const (
	stepKey step = iota
	stepMeta
	stepHint
	stepEnd
	stepFault
)

// step reads the next record, into rec if it is a key. After a fault rec holds
// the key whose value is at fault, or else is zero.
func (w *walker) step(rec *Record) step {
	r := &w.r
	start := r.pos
	if !r.file.readShortHead(rec, start) {
		if s := w.longHead(rec); s != stepKey {
			*rec = Record{}
			return s
		}
	}
	if r.pos = rec.end; rec.end == 0 {
		r.pos, r.metBulk = rec.valueAt, false
		if r.scanner == nil || !r.scanner.visit(rec) {
			layouts[rec.encoding].shape.skip(r)
		}
		if !r.ok() {
			return stepFault
		}
		rec.isBulky = r.metBulk
	}
	rec.end, rec.db = r.pos, w.db
	return stepKey
}

// zeroRun is an empty key with an empty string, and the start of another. No
// database has a key twice, so these are zeros that have replaced the data.
var zeroRun [5]byte

func (w *walker) longHead(rec *Record) step {
	r := &w.r
	rest := r.peek(len(zeroRun))
	switch {
	case len(rest) == 0:
		r.fail(truncated, r.pos, "the data ends before the mark that ends a dump", 0)
	case bytes.HasPrefix(rest, zeroRun[:]):
		r.fail(damaged, r.pos, "a run of zero bytes stands where a record must start", 0)
	case r.file.codes[rest[0]] >= opAux:
		return w.opcode()
	default:
		r.head(rec)
	}
	if !r.ok() {
		return stepFault
	}
	return stepKey
}
