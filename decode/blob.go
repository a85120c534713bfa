package decode

// blobFormat is a way of packing entries into one string.
type blobFormat uint8

const (
	listpack blobFormat = iota
	ziplist
	intset
	zipmap
)

const (
	blobEnd       = 0xFF
	uncounted     = -1
	countOverflow = 65535 // in a 16-bit count: walk to find out
)

// blob reads the entries of a packed string, and checks it as it goes.
type blob struct {
	open   bool
	format blobFormat
	data   []byte // without the end mark
	count  int    // of entries, as the header has it
	width  int    // of an intset's entries
	blobPlace
}

// blobPlace is all that changes during a walk, so that one can be resumed.
type blobPlace struct {
	pos      int
	entries  int
	elements int
	previous int64 // in a ziplist the last entry's size, in an intset its value
}

// openBlob reads the string at the cursor as a blob.
func (c *Cursor) openBlob(format blobFormat) {
	data := c.blobBytes()
	c.blobFault(c.blob.start(format, data))
}

func (c *Cursor) blobBytes() []byte {
	c.blobOffset = c.at.Offset
	return c.r.resolve(c.r.text(), &c.blobRoom)
}

// start returns what is wrong with the blob's header, if anything.
func (b *blob) start(format blobFormat, data []byte) (fault string) {
	*b = blob{format: format}
	switch format {
	case listpack:
		fault = b.startCounted(data, listpackHeader)
	case ziplist:
		fault = b.startCounted(data, ziplistHeader)
	case intset:
		fault = b.startIntset(data)
	case zipmap:
		fault = b.startZipmap(data)
	}
	b.open = fault == ""
	return fault
}

// startCounted reads a header that starts with the total size and ends with the count.
func (b *blob) startCounted(data []byte, header int) string {
	if !framed(data, header) {
		return "a packed blob has the wrong size in its header, or no end mark"
	}
	b.data, b.pos = data[:len(data)-1], header
	if b.count = int(littleEndian.Uint16(data[header-2:])); b.count == countOverflow {
		b.count = uncounted
	}
	return ""
}

func framed(data []byte, header int) bool {
	return len(data) > header && uint64(littleEndian.Uint32(data)) == uint64(len(data)) && data[len(data)-1] == blobEnd
}

func (c *Cursor) blobFault(reason string) {
	if reason != "" {
		c.r.fail(damaged, int(c.at.Offset), reason, 0)
		c.blob.pos = len(c.blob.data)
	}
}

// blobEnded reports whether all entries have been read, and if so checks the header against them.
func (c *Cursor) blobEnded() bool {
	b := &c.blob
	if b.pos < len(b.data) {
		return false
	}
	switch {
	case b.count != uncounted && b.count != b.entries:
		c.blobFault("a packed blob does not hold as many entries as its header says")
	case b.format == ziplist && !b.tailIsRight():
		c.blobFault("a ziplist's header does not point to its last entry")
	}
	return true
}

const entryOverrun = "an entry runs past the end of its packed blob"

// entry reads the next entry, which has to exist.
func (c *Cursor) entry() text {
	// Most are a listpack's short strings and small numbers, each followed by its size in one byte.
	if b := &c.blob; b.format == listpack && b.pos+1 < len(b.data) {
		rest := b.data[b.pos:]
		if size := int(rest[0]) - 0x80 + 1; size > 0 && size <= 0x40 && size < len(rest) && int(rest[size]) == size {
			b.pos, b.entries = b.pos+size+1, b.entries+1
			return text{stored: rest[1:size:size]}
		} else if size <= 0 && rest[1] == 1 {
			b.pos, b.entries = b.pos+2, b.entries+1
			return text{number: int64(rest[0])}
		}
	}
	return c.anyEntry()
}

func (c *Cursor) anyEntry() (t text) {
	b := &c.blob
	if b.pos >= len(b.data) {
		c.blobFault("a packed blob ends in the middle of an element")
		return emptyText
	}
	var fault string
	switch b.format {
	case listpack:
		t, fault = b.listpackEntry(&c.ambiguousBacklen)
	case ziplist:
		t, fault = b.ziplistEntry()
	case intset:
		t, fault = b.intsetEntry(c.r.file)
	case zipmap:
		t, fault = b.zipmapEntry()
	}
	b.entries++
	if fault != "" {
		c.blobFault(fault)
		return emptyText
	}
	return t
}

// entryBody returns the size bytes after the first head bytes of rest, as a
// string or an integer.
func entryBody(rest []byte, head int, size uint64, isInteger bool) (t text, end int, ok bool) {
	if head > len(rest) || size > uint64(len(rest)-head) {
		return t, 0, false
	}
	end = head + int(size)
	if isInteger {
		return text{number: signed(rest[head:end])}, end, true
	}
	return text{stored: rest[head:end:end]}, end, true
}
