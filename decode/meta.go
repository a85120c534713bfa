package decode

import (
	"bytes"
	"math"
)

// MetaKind is the kind of a record that is no key.
type MetaKind uint8

// The kinds of [Meta]. Later releases may add more.
const (
	Aux          MetaKind = iota + 1 // a name and a value, such as redis-ver
	Function                         // a library of functions; Value is its code
	ModuleAux                        // a module's data outside any key; Name is the module's type
	HashTemplate                     // field names that hashes share
	SlotImport                       // cluster slots that Valkey was importing; Name is the job
)

// Meta is a record that is no key. Hints about sizes and slots are not
// reported, and neither are the fields that KeyDB attaches to single keys.
type Meta struct {
	Kind        MetaKind
	Offset      Offset
	Name, Value []byte
	Raw         []byte // the whole record, as it is stored
}

// ReadMeta returns the record at offset, which a scan has reported. Reading a
// hash template makes it known to the file's records.
func (f *File) ReadMeta(offset Offset) (Meta, error) {
	if offset < 0 || offset >= Offset(f.end()) {
		return Meta{}, &Error{kind: truncated, Offset: offset, Reason: "the offset lies outside the data"}
	}
	w := walker{r: f.reader(int(offset))}
	if w.opcode() != stepMeta {
		w.r.fail(damaged, int(offset), "no record of metadata starts here", 0)
	}
	m := Meta{Kind: w.meta.kind, Offset: offset}
	if w.acceptMeta(); w.r.ok() {
		var nameRoom, valueRoom []byte
		m.Raw = w.r.span(int(offset), w.r.pos)
		m.Name, m.Value = w.r.resolve(w.meta.name, &nameRoom), w.r.resolve(w.meta.value, &valueRoom)
	}
	if !w.r.ok() {
		return Meta{}, w.r.fault.error()
	}
	if m.Kind == ModuleAux {
		m.Name = []byte(w.meta.module.Name())
	}
	return m, nil
}

// storedMeta is a Meta that has not been decoded.
type storedMeta struct {
	kind        MetaKind
	at          int
	name, value text
	module      ModuleType
}

// opcode reads a record that is neither a key nor one of its prefixes.
func (w *walker) opcode() step {
	r := &w.r
	m := storedMeta{at: r.pos, name: emptyText, value: emptyText}
	switch r.file.codes[r.u8()] {
	case opEOF:
		return stepEnd
	case opSelectDB:
		db := r.length()
		if db > math.MaxInt32 {
			r.fail(damaged, m.at, "no server has a database %d", db)
		}
		w.db = DB(db)
	case opResizeDB:
		r.skipLengths(2)
	case opSlotInfo:
		r.skipLengths(3)
	case opSlot:
		r.skipLengths(1)
	case opAux:
		if m.name, m.value = r.text(), r.text(); !isNoise(m.name) {
			m.kind = Aux
		}
	case opFunction:
		m.kind, m.value = Function, r.text()
	case opFunctionPreGA:
		m.kind, m.name = Function, r.text()
		r.skipText() // the engine
		if hasDescription := r.length(); hasDescription != 0 {
			r.skipText()
		}
		m.value = r.text()
	case opModuleAux:
		m.kind, m.module = ModuleAux, ModuleType(r.length())
		r.skipModuleItems() // the first says when the data is loaded
	case opSlotImport:
		m.kind, m.name = SlotImport, r.text()
		for n := r.count(); r.more(n); n-- {
			r.skipLengths(2)
		}
	case opTemplate:
		m.kind = HashTemplate
		r.length()
		r.skipTexts(r.count())
	default:
		r.refuse(m.at)
	}
	w.meta = m
	switch {
	case !r.ok():
		return stepFault
	case m.kind == 0:
		return stepHint
	}
	return stepMeta
}

// isNoise picks the aux fields that repeat for each key or slot.
func isNoise(name text) bool {
	return string(name.stored) == "mvcc-tstamp" || string(name.stored) == "slot-info" ||
		bytes.HasPrefix(name.stored, []byte("keydb-subexpire-"))
}

// acceptMeta lets the record that was just read take effect.
func (w *walker) acceptMeta() {
	if resume := w.r.pos; w.meta.kind == HashTemplate && w.r.ok() {
		w.r.pos = w.meta.at + 1
		if w.r.defineTemplate(); w.r.ok() {
			w.r.pos = resume
		}
	}
}
