package command

import (
	"bytes"
	"math"
)

// field is an integer inside a string.
type field struct {
	isSigned      bool
	width, offset int64 // in bits
}

func parseField(kind, offset []byte) (f field, err error) {
	const errKind refusal = "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is."
	if len(kind) == 0 || kind[0] != 'i' && kind[0] != 'u' {
		return f, errKind
	}
	f.isSigned = kind[0] == 'i'
	if f.width, err = atLeast(1, kind[1:], errKind); err != nil || f.width > 64 || f.width == 64 && !f.isSigned {
		return f, errKind
	}
	offset, inFields := bytes.CutPrefix(offset, []byte("#"))
	if f.offset, err = atLeast(0, offset, errOffset); inFields {
		f.offset = min(f.offset, 8*longestString) * f.width
	}
	if err != nil || f.offset/8 >= longestString {
		return f, errOffset
	}
	return f, nil
}

func parseFields(args [][]byte) (fields []field, err error) {
	hasWrite := false
	for len(args) > 0 && err == nil {
		var f field
		switch verb := args[0]; {
		case is(verb, "get") && len(args) > 2:
			f, err = parseField(args[1], args[2])
			fields, args = append(fields, f), args[3:]
		case (is(verb, "set") || is(verb, "incrby")) && len(args) > 3:
			if _, err = parseField(args[1], args[2]); err == nil {
				_, err = integer(args[3])
			}
			hasWrite, args = true, args[4:]
		case !is(verb, "overflow") || len(args) < 2:
			err = errSyntax
		case !is(args[1], "wrap") && !is(args[1], "sat") && !is(args[1], "fail"):
			err = refusal("ERR Invalid OVERFLOW type specified")
		default:
			args = args[2:]
		}
	}
	if hasWrite && err == nil {
		err = refusal("ERR BITFIELD_RO only supports the GET subcommand")
	}
	return fields, err
}

func bitField(s *Session, args [][]byte) error {
	fields, err := parseFields(args[2:])
	if err != nil {
		return err
	}
	b, err := s.bitString(args[1])
	if err != nil {
		return err
	}
	s.out.Array(int64(len(fields)))
	for _, f := range fields {
		value, err := b.integerAt(f)
		if err != nil {
			return err
		}
		s.out.Int(value)
	}
	return nil
}

// integerAt takes what lies past the end for zeros.
func (b *bitString) integerAt(f field) (_ int64, err error) {
	var word uint64 // from its highest bit down
	within := span{f.offset, min(f.offset+f.width, 8*b.size)}
	if b.isBitmap() && within.len() > 0 {
		err = b.runs(within, func(run span) bool {
			word |= math.MaxUint64 << (64 - run.len()) >> (run.start - f.offset)
			return true
		})
	} else {
		err = b.load(within)
		for at := within.start; at < within.end && err == nil; at++ {
			word |= uint64(b.plainBit(at)) << (63 - (at - f.offset))
		}
	}
	if f.isSigned {
		return int64(word) >> (64 - f.width), err
	}
	return int64(word >> (64 - f.width)), err
}
