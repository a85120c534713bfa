package decode

// code is what a record's first byte means in one dialect: an Encoding, or one
// of the opcodes below. Zero is nothing known.
type code uint8

const (
	// Prefixes, which belong to the next key.
	opExpiryMS code = iota + 128
	opExpirySeconds
	opIdle
	opFrequency
	opNoEvict
	opKeyMeta
	opFlashIdle
	opDragonflyMask

	// Records of their own.
	opAux
	opSelectDB
	opResizeDB
	opSlotInfo
	opSlot
	opSlotImport
	opModuleAux
	opFunction
	opFunctionPreGA
	opTemplate
	opEOF
)

func (c code) isEncoding() bool { return c != 0 && c < opExpiryMS }

func (c code) isPrefix() bool { return c >= opExpiryMS && c < opAux }

const (
	byteAux      = 250
	byteExpiryMS = 252
	byteEOF      = 255
)

var opcodes = [...]struct {
	first    byte
	dialects dialect
	code     code
}{
	{byteEOF, all, opEOF},
	{254, all, opSelectDB},
	{253, all, opExpirySeconds},
	{byteExpiryMS, all, opExpiryMS},
	{251, all, opResizeDB},
	{byteAux, all, opAux},
	{249, all, opFrequency},
	{248, all, opIdle},
	{247, all, opModuleAux},
	{246, all, opFunctionPreGA},
	{245, all, opFunction},
	{244, all, opSlotInfo},
	{243, notValkey, opKeyMeta},
	{243, valkey, opSlotImport},
	{242, notValkey, opTemplate},
	{241, notValkey, opNoEvict},
	{220, fork, opDragonflyMask},
	{121, notValkey, opSlot},      // Redis Enterprise
	{107, notValkey, opFlashIdle}, // Redis Enterprise
}

const saveDragonflyRDB = "; have Dragonfly write one plain file, with SAVE RDB or --nodf_snapshot_format"

// refusals are the bytes that are known, and cannot be read.
var refusals = [...]struct {
	first, last byte
	dialects    dialect
	reason      string
}{
	{6, 6, all, "module type %d, from a Redis 4.0 release candidate, does not say where its value ends; " +
		"load the dump into that server with its module, delete the key or upgrade, and save again"},
	{36, 36, redis, "type %d is a GCRA rate limiter, which no released server writes; " +
		"delete such keys on the server and save again"},
	{33, 37, fork, "type %d is one of Dragonfly's own filters or sketches; delete such keys on the server and save again"},
	{201, 202, fork, "opcode %d is a compressed block of Dragonfly, which cannot be read in place" + saveDragonflyRDB},
	{200, 200, fork, dragonflyInternal},
	{203, 203, fork, dragonflyInternal},
	{210, 211, fork, dragonflyInternal},
	{222, 224, fork, dragonflyInternal},
	{242, 242, valkey, "opcode %d is a write command mixed into a Valkey full sync, so the keys in this file are not " +
		"the final data; load it into Valkey and SAVE, or use a dump saved by the primary"},
}

const dragonflyInternal = "opcode %d belongs to Dragonfly's own snapshot and replication format" + saveDragonflyRDB

func codesOf(d dialect) (codes [256]code) {
	for e := range layouts {
		if layouts[e].dialects&d != 0 {
			codes[layouts[e].code] = code(e)
		}
	}
	for _, op := range opcodes {
		if op.dialects&d != 0 {
			codes[op.first] = op.code
		}
	}
	return codes
}

// refuse fails on a byte that starts no record that can be read.
func (r *reader) refuse(at int) {
	r.pos = at
	first := r.u8()
	for _, refusal := range refusals {
		if refusal.dialects&r.file.dialect != 0 && refusal.first <= first && first <= refusal.last {
			r.fail(unsupported, at, refusal.reason, uint64(first))
			return
		}
	}
	switch {
	case r.file.codes[first] != 0:
		r.fail(damaged, at, "opcode %d stands where a key must start", uint64(first))
	case r.file.Header().Newer:
		r.fail(unsupported, at, "unknown type or opcode %d, in a format newer than this release knows; update rdbseek", uint64(first))
	default:
		r.fail(unknown, at, "unknown type or opcode %d", uint64(first))
	}
}
