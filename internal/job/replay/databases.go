package replay

import (
	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/query"
)

// databases follows flushes and swaps, to tell which of the snapshot's databases each one holds now.
type databases struct {
	origins    map[aof.DB]aof.DB // of those that have been flushed or swapped
	areFlushed bool              // all the others
	highest    aof.DB            // that a command has named
}

// flushed is the origin of a database that holds nothing of the snapshot.
const flushed aof.DB = -1

func (d *databases) origin(db aof.DB) aof.DB {
	d.highest = max(d.highest, db)
	if origin, has := d.origins[db]; has {
		return origin
	} else if d.areFlushed {
		return flushed
	}
	return db
}

func (d *databases) follow(c *aof.Command) {
	own := d.origin(c.DB)
	switch c.Role {
	case writes.FlushAll:
		d.origins, d.areFlushed = map[aof.DB]aof.DB{}, true
	case writes.FlushDB:
		if own != flushed {
			d.origins[c.DB] = flushed
		}
	case writes.SwapDB:
		if a, b, isSound := c.Swapped(); isSound { // the engine fails on any other
			d.origins[a], d.origins[b] = d.origin(b), d.origin(a)
		}
	}
}

// destinations returns where each of the snapshot's databases ends up, if anywhere.
func (d *databases) destinations() func(query.DB) (_ query.DB, isKept bool) {
	moved := map[aof.DB]aof.DB{}
	for now, origin := range d.origins {
		moved[origin] = now
	}
	return func(db query.DB) (query.DB, bool) {
		if now, has := moved[aof.DB(db)]; has {
			return query.DB(now), true
		}
		_, isReplaced := d.origins[aof.DB(db)]
		return db, !isReplaced && !d.areFlushed
	}
}
