package replay

import (
	"bufio"
	"cmp"
	"fmt"
	"hash/maphash"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/query"
)

// plan is what the commands need of the snapshot, and what they do to the rest of it.
type plan struct {
	databases
	libraries libraries

	// touched has the hashes of keys in the snapshot's databases. A key that only shares one passes through the engine unchanged.
	touched  map[uint64]struct{}
	seed     maphash.Seed
	needsAll bool

	passed  int64             // commands that go to the engine
	firstAt map[string]string // the position of each name's first
}

func newPlan() *plan {
	return &plan{
		databases: databases{origins: map[aof.DB]aof.DB{}}, libraries: libraries{},
		touched: map[uint64]struct{}{}, seed: maphash.MakeSeed(), firstAt: map[string]string{},
	}
}

func (p *plan) hash(db aof.DB, key []byte) uint64 { return maphash.Bytes(p.seed, key) + uint64(db) }

// goesToEngine is safe for concurrent use.
func (p *plan) goesToEngine(db query.DB, key []byte) bool {
	_, isTouched := p.touched[p.hash(aof.DB(db), key)]
	return isTouched || p.needsAll
}

// spool plans the first commands, and writes those for the engine. That gets no transactions, since each is whole.
func (r *replay) spool(out *bufio.Writer, commands int64) error {
	if commands == 0 {
		return nil
	}
	var targets aof.Targets
	selected := aof.DB(0)
	err := r.journal.Walk(r.ctx, func(e journal.Entry) error {
		isPassed, err := r.vet(e)
		if err != nil {
			return err
		} else if isPassed {
			if r.note(e, targets.Of(e.Command)); e.DB != selected {
				selected = e.DB
				_, _ = out.Write(resp.AppendCommand(nil, []byte("SELECT"), strconv.AppendInt(nil, int64(selected), 10))) // the failure sticks
			}
			_, err = out.Write(e.Raw)
		}
		if commands--; commands == 0 && err == nil {
			return journal.ErrEnough
		}
		return err
	})
	if err == nil && commands > 0 {
		return query.ErrChanged
	}
	return cmp.Or(err, out.Flush())
}

func (r *replay) note(e journal.Entry, targets []aof.Target) {
	const mostNames = 1000
	if r.passed++; r.firstAt[e.Name] == "" && len(r.firstAt) < mostNames {
		r.firstAt[e.Name] = r.journal.Position(e.File, e.Offset)
	}
	if !r.needsAll && e.ReadsAnyKey(e.Words) {
		r.needsAll, r.touched = true, nil
		r.Note("%s may read any key, so the engine loads all of the snapshot, and needs the memory for that", r.nameOf(e))
	}
	for _, target := range targets {
		if origin := r.origin(target.DB); origin != flushed && !r.needsAll {
			r.touched[r.hash(origin, target.Key)] = struct{}{}
		}
	}
	r.follow(e.Command)
}

func (r *replay) nameOf(e journal.Entry) string {
	return fmt.Sprintf("%s at %s", quoting.String([]byte(strings.ToUpper(e.Name))), r.journal.Position(e.File, e.Offset))
}

// vet reports whether a command goes to the engine. It fails for one that a file cannot be trusted with.
func (r *replay) vet(e journal.Entry) (isPassed bool, _ error) {
	refuse := func(kind error, why string) (bool, error) {
		return false, fmt.Errorf("%w: the command %s %s; --before %s gives the data up to there", kind, r.nameOf(e), why, r.journal.Position(e.File, e.Offset))
	}
	if !e.Takes(len(e.Words)) { // a server that loads a file may not check that
		return refuse(query.ErrDamaged, "has a wrong number of arguments")
	}
	switch e.Role {
	case writes.Data, writes.ModuleData, writes.FlushDB, writes.FlushAll, writes.SwapDB:
		return true, nil
	case writes.Select, writes.Multi, writes.Exec:
		return false, nil
	case writes.Chatter:
		if e.Name == "ping" || r.isCapture {
			return false, nil
		}
	case writes.Function:
		if r.libraries.follow(e.Words) {
			return false, nil
		}
	case writes.ScriptCache:
		if isLoad := resp.Is(e.Words[1], "load") && len(e.Words) == 3; isLoad || resp.Is(e.Words[1], "flush") {
			return r.RunScripts && isLoad, nil
		}
	case writes.Script:
		if !r.RunScripts {
			return refuse(query.ErrUnsupported, "is a script, which runs only with --run-scripts: add that if you trust the file")
		}
		return true, nil
	}
	return refuse(query.ErrUnsupported, "is not known to write data and nothing else, and is not run")
}
