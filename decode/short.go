package decode

// The commonest record has at most an expiry, a type, and a plain key of under 64 bytes.
// These are the quick ways through it, which leave all else to reader.head.

// shortRecord covers an expiry, a type, a short key and a short string.
const shortRecord = 9 + 1 + 2*length14

// shortHead finds the parts of such a record. expires is 0 or 1.
func shortHead(b *[shortRecord]byte) (expires, typeAt, valueAt int, isShort bool) {
	// Which keys expire cannot be predicted, so arithmetic stands in for a branch.
	if b[0] == byteExpiryMS {
		expires = 1
	}
	typeAt = 9 * expires
	keySize := b[typeAt+1]
	return expires, typeAt, typeAt + 2 + int(keySize&(length14-1)), keySize-1 < length14-1
}

// readShortHead is head for such a record. Where the value is a short string too, it finds the record's end.
func (f *File) readShortHead(rec *Record, start int) bool {
	if start < f.base || start-f.base+shortRecord > len(f.data) {
		return false
	}
	b := (*[shortRecord]byte)(f.data[start-f.base:])
	expires, typeAt, valueAt, isShort := shortHead(b)
	c := f.codes[b[typeAt]]
	if !isShort || !c.isEncoding() || c == code(setListpack) {
		return false
	}
	end, flags := 0, shortKey
	if size := b[valueAt]; c == code(plainString) && size < length14 {
		end, flags = start+valueAt+1+int(size), flags|shortValue
	}
	rec.file, rec.start, rec.keyAt, rec.valueAt, rec.end = f, start, start+typeAt+1, start+valueAt, end
	rec.setShort(b, expires, 0, Encoding(c), flags)
	return true
}

func (rec *Record) setShort(b *[shortRecord]byte, expires int, db DB, encoding Encoding, flags recordFlags) {
	rec.expiry, rec.idle = int64(littleEndian.Uint64(b[1:]))&int64(-expires), 0
	rec.db, rec.encoding, rec.flags, rec.freq, rec.isBulky = db, encoding, flags|recordFlags(expires)*hasExpiry, 0, false
}

// ReadShortRecord is ReadRecord, HasKey and SetPlace in one quick step, for a
// string whose key is short and plain. If it reports false, rec holds
// nothing of use: ask those. Not for users.
func (f *File) ReadShortRecord(rec *Record, offset Offset, db DB, key []byte) bool {
	if offset < headerSize || offset > Offset(len(f.data)-shortRecord) {
		return false
	}
	start, b := int(offset), (*[shortRecord]byte)(f.data[offset:])
	expires, typeAt, valueAt, isShort := shortHead(b)
	rec.file, rec.start, rec.keyAt, rec.valueAt, rec.end = f, start, start+typeAt+1, start+valueAt, start+valueAt+1+int(b[valueAt])
	if rec.setShort(b, expires, db, plainString, shortKey|shortValue); b[valueAt] >= length14 {
		rec.end, rec.flags = 0, rec.flags&^shortValue
	}
	return isShort && b[typeAt] == 0 && string(b[typeAt+2:valueAt]) == string(key)
}

// ShortKey returns the key if it is stored plainly and is short, which most are,
// and otherwise nil. It does not touch the dump's bytes. Not for users.
func (rec *Record) ShortKey() []byte {
	if rec.flags&shortKey == 0 {
		return nil
	}
	end := rec.valueAt - rec.file.base
	return rec.file.data[rec.keyAt+1-rec.file.base : end : end]
}

// ShortBytes is ShortKey for the value of a string. Not for users.
func (rec *Record) ShortBytes() []byte {
	if rec.flags&shortValue == 0 {
		return nil
	}
	end := rec.end - rec.file.base
	return rec.file.data[rec.valueAt+1-rec.file.base : end : end]
}
