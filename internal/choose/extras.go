package choose

import (
	"bytes"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// Library is a library of functions.
type Library struct {
	Name string
	// Code is what FUNCTION LOAD takes. From a release candidate of Redis 7.0 it
	// lacks the first line, "#!lua name=...".
	Code []byte
}

// Extras is what a backup holds beside keys.
type Extras struct {
	Libraries  []Library
	ModuleData []string // the module types that have data outside any key
}

// ExtrasOf returns each library and module type once, in file order. Where shards
// differ in a library, it warns, and takes the first. It reads a dump that has no index.
func ExtrasOf(b *query.Backup, warn func(format string, args ...any)) (Extras, error) {
	var extras Extras
	libraries := MetaSet{}
	err := EachMeta(b, func(s *query.Dump, m decode.Meta) {
		switch {
		case m.Kind == decode.Function && libraries.Add(s, m, warn):
			extras.Libraries = append(extras.Libraries, Library{LibraryName(m), bytes.Clone(m.Value)})
		case m.Kind == decode.ModuleAux && !slices.Contains(extras.ModuleData, string(m.Name)):
			extras.ModuleData = append(extras.ModuleData, string(m.Name))
		}
	})
	if err == nil {
		err = b.Unchanged()
	}
	if err != nil {
		return Extras{}, err
	}
	return extras, nil
}

// EachMeta visits the records that are no keys, shard by shard and in file order.
func EachMeta(b *query.Backup, visit func(*query.Dump, decode.Meta)) error {
	for _, shard := range b.Shards() {
		for m, err := range shard.Metadata() {
			if err != nil {
				return err
			}
			visit(shard, m)
		}
	}
	return nil
}

// MetaSet picks one of the copies that the shards have of a library, or of a module's data.
type MetaSet map[metaName][]byte

// metaName is what a server lets a dump hold only once.
type metaName struct {
	kind        decode.MetaKind
	name        string
	followsKeys bool
}

// Add reports whether m is the first of its name. It warns of a later one that differs.
func (set MetaSet) Add(s *query.Dump, m decode.Meta, warn func(format string, args ...any)) bool {
	name, content, what := metaName{kind: m.Kind, name: string(m.Name)}, m.Raw, "data of the module type"
	if m.Kind == decode.Function {
		name.name, content, what = LibraryName(m), m.Value, "function library"
	} else {
		name.followsKeys = FollowsKeys(m)
	}
	earlier, isKnown := set[name]
	if !isKnown {
		set[name] = content
	} else if !bytes.Equal(earlier, content) {
		warn("%s: the %s %s differs from an earlier one, and is left out", s.Path(), what, quoting.String([]byte(name.name)))
	}
	return !isKnown
}

// LibraryName reads a first line such as "#!lua name=mylib", unless the record has a name.
func LibraryName(m decode.Meta) string {
	if len(m.Name) > 0 {
		return string(m.Name)
	}
	line, _, _ := bytes.Cut(m.Value, []byte("\n"))
	words, _ := quoting.Split(line) // where that fails, the line is the name
	for _, word := range words {
		if option, name, _ := bytes.Cut(word, []byte("=")); bytes.EqualFold(option, []byte("name")) {
			return string(name)
		}
	}
	return string(line)
}

// FollowsKeys reports whether a module's data is loaded after the keys. Its record
// has an opcode, an id, a tag, and when it is loaded.
func FollowsKeys(m decode.Meta) bool {
	const afterKeys = 2
	idSize := 1 + int(m.Raw[1]>>6)
	if m.Raw[1] >= 0x80 {
		idSize = 5 + 4*int(m.Raw[1]&1)
	}
	at := 1 + idSize + 1
	return at < len(m.Raw) && m.Raw[at] == afterKeys
}
