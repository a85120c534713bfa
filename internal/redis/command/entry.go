package command

import (
	"bytes"
	"cmp"
	"strings"
	"sync"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

// handler answers a request whose arity is right. It returns a refusal, or a failure to read the dump.
type handler func(s *Session, args [][]byte) error

// entry is a row of the table.
type entry struct {
	name    string // in lower case; "object|freq" for a subcommand
	arity   int    // words with the name; -n for n or more
	usage   string // of the arguments
	summary string
	run     handler // nil where a subcommand is required

	group       string
	flags       flags
	subcommands []*entry
}

type flags uint8

const (
	local      flags = 1 << iota // its reply holds nothing of the dump
	beforeAuth                   // it may come before the password
	immediate                    // a transaction does not queue it
)

type table struct {
	commands []*entry // in the order of help
	byName   map[string]*entry
}

// theTable is made on first use, so that other commands of the program do not pay for it.
var theTable = sync.OnceValue(func() *table {
	t := &table{byName: make(map[string]*entry, 220)}
	for _, f := range families() {
		for _, r := range f.rows {
			t.add(&entry{name: r.name, arity: r.arity, usage: r.usage, summary: r.summary, run: r.run, group: f.name, flags: f.flags})
		}
	}
	return t
})

func (t *table) add(c *entry) {
	t.byName[c.name] = c
	parentName, _, isSubcommand := strings.Cut(c.name, "|")
	if !isSubcommand {
		t.commands = append(t.commands, c)
		return
	}
	if t.byName[parentName] == nil {
		t.add(&entry{name: parentName, arity: -2, summary: "See its subcommands.", group: c.group, flags: c.flags})
	}
	parent := t.byName[parentName]
	if parent.subcommands = append(parent.subcommands, c); len(parent.subcommands) == 1 {
		t.add(&entry{name: parentName + "|help", arity: 2, summary: "List the subcommands.", run: parent.help, group: c.group, flags: local})
	}
}

// find takes a command's name, or that and a subcommand's.
func (t *table) find(words ...[]byte) *entry {
	var room [32]byte
	name := room[:0]
	for i, word := range words {
		if len(name)+1+len(word) > len(room) {
			return nil
		}
		if i > 0 {
			name = append(name, '|')
		}
		for _, b := range word {
			name = append(name, resp.Lower(b))
		}
	}
	return t.byName[string(name)]
}

func (t *table) resolve(request resp.Request) (*entry, error) {
	c := t.find(request[0])
	if c == nil || bytes.IndexByte(request[0], '|') >= 0 {
		return nil, cmp.Or(whyAbsent(request[0]), unknownCommand(request))
	}
	if c.subcommands != nil && len(request) > 1 {
		parent := c
		if c = t.find(request[0], request[1]); c == nil {
			return nil, cmp.Or(whyAbsent(request[0], request[1]),
				refusef("ERR unknown subcommand '%s'. Try %s HELP.", clipped(request[1]), strings.ToUpper(parent.name)))
		}
	}
	if n := len(request); n != c.arity && (c.arity > 0 || n < -c.arity) {
		return nil, wrongArity(c.name)
	}
	return c, nil
}
