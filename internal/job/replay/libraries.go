package replay

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

// libraries are those of functions, by name. They go round the engine, which would run their code to load them.
type libraries map[string]string

func (l libraries) add(m decode.Meta) {
	name, code := choose.LibraryName(m), string(m.Value)
	if len(m.Name) > 0 { // of a release candidate of Redis 7.0
		code = fmt.Sprintf("#!lua name=%s\n%s", name, code)
	}
	l[name] = code
}

// follow reports whether a FUNCTION command is one that a server logs.
func (l libraries) follow(words [][]byte) (isKnown bool) {
	switch verb, last := words[1], words[len(words)-1]; {
	case resp.Is(verb, "load") && len(words) > 2 && bytes.HasPrefix(last, []byte("#!")):
		l.add(decode.Meta{Value: last})
	case resp.Is(verb, "delete") && len(words) == 3:
		delete(l, string(last))
	case resp.Is(verb, "flush"):
		clear(l)
	case resp.Is(verb, "restore") && len(words) > 2:
		if len(words) > 3 && resp.Is(last, "flush") {
			clear(l)
		}
		return l.restore(words[2])
	default:
		return false
	}
	return true
}

// restore takes the payload of FUNCTION DUMP, which is records of a dump and then a version and a checksum.
func (l libraries) restore(payload []byte) (isSound bool) {
	const footerSize = 2 + 8
	file, err := decode.NewFile(slices.Concat([]byte("REDIS0010"), payload[:max(len(payload)-footerSize, 0)], []byte{0xFF}, make([]byte, 8)))
	if isSound = err == nil && len(payload) >= footerSize; !isSound {
		return false
	}
	scan := file.Scan(decode.ScanOptions{Meta: func(kind decode.MetaKind, at decode.Offset) {
		m, err := file.ReadMeta(at)
		if isSound = isSound && err == nil && kind == decode.Function; isSound {
			l.add(m)
		}
	}})
	return !scan.Next() && scan.Err() == nil && isSound
}
