package aof

import (
	"strconv"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
)

// Target is a key in a database.
type Target struct {
	DB  DB
	Key []byte
}

func (c *Command) dbAt(word int) (_ DB, isSound bool) {
	if word >= len(c.Words) {
		return 0, false
	}
	n, err := strconv.ParseUint(string(c.Words[word]), 10, 31)
	return DB(n), err == nil
}

// Targets finds the keys of one command after another, without allocating.
type Targets struct {
	numbers []int
	targets []Target
}

// Of returns the keys that a command names as such, each in the database that it means. They last until the next call.
func (t *Targets) Of(c *Command) []Target {
	t.numbers, t.targets = c.AppendKeys(t.numbers[:0], c.Words), t.targets[:0]
	for _, number := range t.numbers {
		t.targets = append(t.targets, Target{c.DB, c.Words[number]})
	}
	switch c.Name {
	case "move":
		if db, ok := c.dbAt(2); ok {
			t.targets = append(t.targets, Target{db, c.Words[1]})
		}
	case "copy":
		for i := 3; i < len(c.Words); i++ {
			if db, ok := c.dbAt(i + 1); ok && resp.Is(c.Words[i], "db") {
				t.targets[1].DB = db
			}
		}
	}
	return t.targets
}

// Swapped returns the databases of a SWAPDB.
func (c *Command) Swapped() (a, b DB, isSound bool) {
	a, isASound := c.dbAt(1)
	b, isBSound := c.dbAt(2)
	return a, b, isASound && isBSound
}

// Sweeps reports whether a command touches every key of a database.
func (c *Command) Sweeps(db DB) bool {
	switch c.Role {
	case writes.FlushAll:
		return true
	case writes.FlushDB:
		return c.DB == db
	case writes.SwapDB:
		a, b, isSound := c.Swapped()
		return isSound && (a == db || b == db)
	}
	return false
}
