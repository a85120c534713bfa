package journal

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/internal/redis/glob"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/query"
)

// Filter takes the commands that meet all its conditions. The zero value takes all but SELECT, MULTI and EXEC.
type Filter struct {
	DB    *query.DB
	Keys  *KeySet // with Globs: any of them
	Globs [][]byte
	Names []string // of commands, in lower case

	// Elsewhere is a database that a command has named one of the keys in, though DB is another.
	Elsewhere *query.DB

	targets aof.Targets
}

// KeySet numbers some keys.
type KeySet struct {
	Keys    [][]byte
	numbers map[string]int
}

// Add keeps a copy of a key that is new.
func (s *KeySet) Add(key []byte) {
	if s.numbers == nil {
		s.numbers = map[string]int{}
	}
	if _, has := s.numbers[string(key)]; !has {
		s.numbers[string(key)], s.Keys = len(s.Keys), append(s.Keys, bytes.Clone(key))
	}
}

func (s *KeySet) find(key []byte) (number int, has bool) {
	if len(s.Keys) == 1 {
		return 0, bytes.Equal(key, s.Keys[0])
	}
	number, has = s.numbers[string(key)]
	return number, has
}

// IsSet reports whether it has any condition.
func (f *Filter) IsSet() bool { return f.DB != nil || f.hasKeys() || len(f.Names) > 0 }

func (f *Filter) hasKeys() bool { return f.Keys != nil || len(f.Globs) > 0 }

// Takes reports whether a command meets the conditions.
func (f *Filter) Takes(c *aof.Command) bool {
	switch {
	case len(f.Names) > 0 && !slices.Contains(f.Names, c.Name):
		return false
	case len(f.Names) == 0 && (c.Role == writes.Select || c.Role == writes.Multi || c.Role == writes.Exec):
		return false
	case !f.hasKeys() && (f.DB == nil || aof.DB(*f.DB) == c.DB && c.Role != writes.SwapDB):
		return true
	case c.Role == writes.FlushAll || c.Role == writes.FlushDB || c.Role == writes.SwapDB:
		return f.DB == nil || c.Sweeps(aof.DB(*f.DB))
	}
	for _, target := range f.targets.Of(c) {
		switch {
		case !f.takesKey(target.Key):
		case f.DB == nil || aof.DB(*f.DB) == target.DB:
			return true
		case f.Elsewhere == nil:
			f.Elsewhere = new(query.DB(target.DB))
		}
	}
	return false
}

func (f *Filter) takesKey(key []byte) bool {
	if f.Keys != nil {
		if _, has := f.Keys.find(key); has {
			return true
		}
	}
	for _, pattern := range f.Globs {
		if glob.Match(pattern, key) {
			return true
		}
	}
	return !f.hasKeys()
}

// Doubts are the commands whose keys cannot be told for sure.
type Doubts struct {
	scripts int64
	guessed []string // the names of some
}

// Note is for each command.
func (d *Doubts) Note(c *aof.Command) {
	const mostNamed = 8
	if c.Role == writes.Script {
		d.scripts++
	} else if c.IsGuess && len(d.guessed) < mostNamed && !slices.Contains(d.guessed, c.Name) {
		d.guessed = append(d.guessed, c.Name)
	}
}

// Warn tells of them, if there are any.
func (d *Doubts) Warn(warn func(format string, args ...any)) {
	if d.scripts > 0 {
		warn("scripts among the commands, which may touch keys that they do not name: %d", d.scripts)
	}
	for _, name := range d.guessed {
		warn("the command %s is unknown, so its first argument is taken for its only key", quoting.String([]byte(strings.ToUpper(name))))
	}
}

// Touches is how many commands touch each of some keys.
type Touches struct {
	Doubts
	Counts []int64 // by the key's number
}

// Count adds those of the journal that count.
func (j *Journal) Count(ctx context.Context, db query.DB, keys *KeySet, touches *Touches) error {
	var targets aof.Targets
	var pending []int
	return j.Walk(ctx, func(e Entry) error {
		touches.Note(e.Command)
		own := len(pending)
		for number := 0; number < len(keys.Keys) && e.Sweeps(aof.DB(db)); number++ {
			pending = append(pending, number)
		}
		for _, target := range targets.Of(e.Command) {
			if number, has := keys.find(target.Key); has && target.DB == aof.DB(db) && !slices.Contains(pending[own:], number) {
				pending = append(pending, number)
			}
		}
		if e.Settles() {
			for _, number := range pending {
				touches.Counts[number]++
			}
			pending = pending[:0]
		}
		return nil
	})
}
