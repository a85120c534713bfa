package command

import (
	"maps"
	"slices"
	"strings"
)

// Doc describes a command to a person.
type Doc struct {
	Name    string // in upper case, such as "OBJECT FREQ"
	Usage   string // of its arguments
	Summary string
	Group   string
}

// Docs describes every command and subcommand.
func Docs() (docs []Doc) {
	for _, c := range theTable().commands {
		for _, c := range append([]*entry{c}, c.subcommands...) {
			if c.run != nil {
				docs = append(docs, Doc{strings.ToUpper(strings.ReplaceAll(c.name, "|", " ")), c.usage, c.summary, c.group})
			}
		}
	}
	return docs
}

func (c *entry) help(s *Session, _ [][]byte) error {
	s.out.Array(1 + 2*int64(len(c.subcommands)))
	s.out.Status(strings.ToUpper(c.name) + " <subcommand> [<arg> ...]. Subcommands are:")
	for _, sub := range c.subcommands {
		s.out.Status(strings.TrimSpace(strings.ToUpper(sub.name[len(c.name)+1:]) + " " + sub.usage))
		s.out.Status("    " + sub.summary)
	}
	return nil
}

// named returns the commands of these names, with nil for one that is unknown, or all if there is no name.
func (t *table) named(args [][]byte) (commands []*entry) {
	if len(args) <= 2 {
		return slices.Clone(t.commands)
	}
	for _, name := range args[2:] {
		commands = append(commands, t.find(name))
	}
	return commands
}

func commandCount(s *Session, _ [][]byte) error {
	s.out.Int(int64(len(s.table.commands)))
	return nil
}

func commandList(s *Session, _ [][]byte) error {
	s.out.Strings(slices.Sorted(maps.Keys(s.table.byName))...)
	return nil
}

func commandInfo(s *Session, args [][]byte) error {
	s.replyInfos(s.table.named(args))
	return nil
}

func (s *Session) replyInfos(commands []*entry) {
	s.out.Array(int64(len(commands)))
	for _, c := range commands {
		if c == nil {
			s.out.Null()
			continue
		}
		first, last, movable := c.keyPositions()
		s.out.Array(10)
		s.out.String(c.name)
		s.out.Int(int64(c.arity))
		switch {
		case c.flags&beforeAuth != 0:
			s.statusSet("no_auth")
		case c.flags&local != 0:
			s.statusSet()
		case movable:
			s.statusSet("readonly", "movablekeys")
		default:
			s.statusSet("readonly")
		}
		s.out.Int(first)
		s.out.Int(last)
		s.out.Int(min(first, 1))
		for range 3 { // ACL categories, tips and key specifications
			s.statusSet()
		}
		s.replyInfos(c.subcommands)
	}
}

func (s *Session) statusSet(words ...string) {
	s.out.Set(int64(len(words)))
	for _, word := range words {
		s.out.Status(word)
	}
}

// keyPositions counts words from the command's name. It gives 0 where there is no key, or none at a fixed place.
func (c *entry) keyPositions() (first, last int64, movable bool) {
	first = 1 + int64(strings.Count(c.name, "|"))
	switch {
	case strings.HasPrefix(c.usage, "key [key"):
		return first, -1, false
	case strings.HasPrefix(c.usage, "key1 key2"):
		return first, first + 1, false
	case strings.HasPrefix(c.usage, "key"):
		return first, first, false
	}
	return 0, 0, strings.Contains(c.usage, " key ")
}

func commandDocs(s *Session, args [][]byte) error {
	s.replyDocs(slices.DeleteFunc(s.table.named(args), func(c *entry) bool { return c == nil }))
	return nil
}

func (s *Session) replyDocs(commands []*entry) {
	s.out.Map(int64(len(commands)))
	for _, c := range commands {
		arguments := splitUsage(c.usage)
		s.out.String(c.name)
		s.out.Map(int64(2 + min(len(arguments), 1) + min(len(c.subcommands), 1)))
		s.textMember("summary", c.summary)
		s.textMember("group", c.group)
		if len(arguments) > 0 {
			s.out.String("arguments")
			s.out.Array(int64(len(arguments)))
			for _, argument := range arguments {
				s.replyArgument(argument)
			}
		}
		if len(c.subcommands) > 0 {
			s.out.String("subcommands")
			s.replyDocs(c.subcommands)
		}
	}
}

// replyArgument gives all that is in one pair of brackets as one argument, which is enough for a client's hints.
func (s *Session) replyArgument(argument string) {
	kind := "string"
	if argument == "key" {
		kind = "key"
	}
	if argument[0] == '[' {
		argument = argument[1 : len(argument)-1]
		s.out.Map(3)
		s.out.String("flags")
		s.statusSet("optional")
	} else {
		s.out.Map(2)
	}
	s.textMember("name", argument)
	s.textMember("type", kind)
}

// splitUsage cuts at the spaces that are outside brackets.
func splitUsage(usage string) (arguments []string) {
	depth := 0
	for word := range strings.FieldsSeq(usage) {
		if depth > 0 {
			arguments[len(arguments)-1] += " " + word
		} else {
			arguments = append(arguments, word)
		}
		depth += strings.Count(word, "[") - strings.Count(word, "]")
	}
	return arguments
}
