package decode

import (
	"bytes"
	"strconv"
	"sync"
	"sync/atomic"
)

// Offset is a position in a dump, in bytes from the start of its magic. It has
// a meaning for that one dump only.
type Offset int64

// DB is the number of a database.
type DB int32

const headerSize = 9

const (
	newestRedis  = 17
	newestValkey = 82

	firstWithChecksum = 5
	forkVersion       = 9 // KeyDB and Dragonfly write this, whatever they hold
)

// File is a dump in memory. It is safe for concurrent use.
type File struct {
	data       []byte // all of the dump, or with a source a window
	base, size int    // where data starts, and where the dump ends
	source     Source
	whole      *File // of which it is a window, or itself

	version       int // 0 where the header is lost
	dialect       dialect
	codes         [256]code
	templates     *templates
	remnants      atomic.Pointer[remnants] // nil unless some value is read in part
	allowsRepeats bool
	padding       struct {
		once  sync.Once
		start int
	}
}

// NewFile reads the header of the dump in data, and nothing more.
func NewFile(data []byte) (*File, error) {
	header := data[:min(len(data), headerSize)]
	magic, family := "REDIS", redis
	if bytes.HasPrefix(header, []byte("V")) {
		magic, family = "VALKEY", valkey
	}
	digits, isDump := bytes.CutPrefix(header, []byte(magic))
	version, err := strconv.ParseUint(string(digits), 10, 16)
	switch {
	case len(header) == 0:
		return nil, &Error{kind: notDump, Reason: "it is empty"}
	case len(header) < headerSize && (isDump || bytes.HasPrefix([]byte(magic), header)):
		return nil, &Error{kind: truncated, Offset: Offset(len(header)), Reason: "it ends inside the header"}
	case !isDump || err != nil || version == 0:
		return nil, &Error{kind: notDump, Reason: "it starts with " + quote(header) + ", not with REDIS or VALKEY and a version"}
	case family == redis && version == forkVersion:
		family = fork
	}
	return newFile(data, int(version), family), nil
}

func newFile(data []byte, version int, family dialect) *File {
	f := &File{data: data, size: len(data), version: version, dialect: family, codes: codesOf(family), templates: new(templates)}
	f.whole = f
	return f
}

// NewHeadlessFile is for salvaging a dump whose header is destroyed. It takes
// the records to be those of a current server.
func NewHeadlessFile(data []byte) *File {
	f := newFile(data, 0, redis)
	// Redis's own meaning of this byte never left a release candidate.
	f.codes[layouts[hash2].code] = code(hash2)
	return f
}

// Header is what the first bytes of a dump say.
type Header struct {
	Version int  // of the RDB format; 0 where the header is lost
	Valkey  bool // the magic is VALKEY
	Newer   bool // the version is above those that this package knows
}

// Header returns the dump's header.
func (f *File) Header() Header {
	if f.dialect == valkey {
		return Header{f.version, true, f.version > newestValkey}
	}
	return Header{f.version, false, f.version > newestRedis}
}

func (f *File) hasChecksum() bool { return f.version >= firstWithChecksum || f.dialect == valkey }

// HasTrailers reports whether what follows a record may belong to it: see [Raw]. Not for users.
func (f *File) HasTrailers() bool { return f.dialect == fork }
