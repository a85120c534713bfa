package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/rdbseek/rdbseek/internal/job/restore"
	"github.com/rdbseek/rdbseek/internal/job/restore/target"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

// So many keys are named for each reason to skip one, and so many that fail, lose
// something or are in doubt. The latter is no less than a batch.
const (
	mostSkipsNamed  = 20
	mostLossesNamed = 1024
)

// restoreReport tells what becomes of the keys.
type restoreReport struct {
	*app
	options         *restore.Options
	asJSON, verbose bool
	listErr         error // why standard output takes no more

	counts, named  map[restore.Result]int64
	incomplete     int64
	rebuiltStreams int64
	metDamage      bool
	mayPass        bool // what made some key fail

	// lastInRow is the last key before any that a stop has cut off.
	lastInRow restore.Outcome
	isCutOff  bool
}

func (r *restoreReport) listsKeys() bool {
	return (r.asJSON || r.verbose || r.options.DryRun) && r.listErr == nil
}

func (r *restoreReport) add(outcomes []restore.Outcome) {
	if r.counts == nil {
		r.counts, r.named = map[restore.Result]int64{}, map[restore.Result]int64{}
	}
	listed := r.listsKeys()
	for i := range outcomes {
		r.count(&outcomes[i])
		if listed {
			r.list(&outcomes[i])
		}
	}
	if r.flush(); !r.listsKeys() {
		for i := range outcomes {
			r.follow(&outcomes[i])
		}
	}
}

// flush lets a real run go on without its list, rather than end with the job half done.
func (r *restoreReport) flush() {
	if err := r.out.Flush(); err != nil && !r.options.DryRun {
		r.listErr, r.out = err, recordfmt.NewWriter(io.Discard)
		if r.asJSON || r.verbose {
			r.console.warnf("the list of keys ends here (%v). The restore goes on, and names here the keys that it leaves out", err)
		}
	}
}

func (r *restoreReport) count(o *restore.Outcome) {
	if r.counts[o.Result]++; o.Retracts {
		r.counts[restore.Restored]--
	}
	if o.Loss != "" || isRestoredInPart(o) {
		r.incomplete++
	}
	if o.Mends != "" {
		r.console.warnf("key %s of db %d: %s", quoting.String([]byte(o.Key)), o.DB, o.Mends)
	}
	if o.Err != nil {
		r.metDamage = r.metDamage || errors.Is(o.Err, query.ErrDamaged)
		r.mayPass = r.mayPass || restore.MayPass(o.Err)
	}
	if o.Rebuilt && o.Type == query.Stream && (o.Result == restore.Restored || o.Result == restore.Replaced) {
		r.rebuiltStreams++
	}
}

func isRestoredInPart(o *restore.Outcome) bool {
	return o.Partial && (o.Result == restore.Restored || o.Result == restore.Replaced)
}

func (r *restoreReport) list(o *restore.Outcome) {
	switch {
	case o.Result == restore.NotTried:
	case r.asJSON:
		r.printJSON(o, r.reason(o))
	default:
		r.printLine(o, r.reason(o))
	}
}

// follow says enough, where keys are not listed, to tell what became of each.
func (r *restoreReport) follow(o *restore.Outcome) {
	_, isGeneral := errors.AsType[restore.ServerError](o.Err)
	if r.isCutOff = r.isCutOff || isGeneral || o.Result == restore.NotTried || o.Result == restore.Unknown; !r.isCutOff {
		r.lastInRow = *o
	}
	switch reason := r.reason(o); {
	case o.Result == restore.Restored && reason == "" && r.isCutOff:
		r.name(o, "it came after the first key that was cut off")
	case reason != "" && (!isGeneral || o.Result == restore.Unknown):
		r.name(o, reason)
	}
}

func (r *restoreReport) name(o *restore.Outcome, reason string) {
	most := int64(mostSkipsNamed)
	if o.Result == restore.Failed || o.Result == restore.Restored || o.Result == restore.Unknown {
		most = mostLossesNamed
	}
	switch r.named[o.Result]++; {
	case r.named[o.Result] <= most:
		r.console.errorf("%s key %s of db %d: %s", r.verb(o.Result), quoting.String([]byte(o.Key)), o.DB, reason)
	case r.named[o.Result] == most+1:
		r.console.errorf("there are more such keys; --verbose lists all")
	}
}

func (r *restoreReport) verb(result restore.Result) string {
	done, planned := "skipped", "skip"
	switch result {
	case restore.Restored:
		done, planned = "restored", "restore"
	case restore.Replaced:
		planned = "replace"
	case restore.Failed:
		done, planned = "failed", "fail"
	case restore.Unknown:
		done = "unknown"
	}
	if r.options.DryRun {
		return "would " + planned
	}
	return done
}

func (r *restoreReport) reason(o *restore.Outcome) string {
	lacking, isLacking := errors.AsType[rebuild.Lacking](o.Err)
	switch {
	case isRestoredInPart(o) && o.Loss != "":
		return "only a part, the elements before its damage; and without " + o.Loss
	case isRestoredInPart(o):
		return "only a part, the elements before its damage"
	case o.Loss != "":
		return "without " + o.Loss
	case o.Result == restore.Unknown && o.Err == nil:
		return "the server confirmed it, but has restarted or failed over since"
	case o.Result == restore.Unknown:
		return "it was sent, and no reply came"
	case o.Result == restore.Exists && o.Partial && (!r.options.Replace || !r.options.Lossy):
		return "it exists, and the dump has only a part of it; --prefix restores beside it, and --replace with --lossy overwrites it"
	case o.Result == restore.Exists && r.options.Replace:
		return "it exists, and the key in the dump may belong to another database; --to-db says which"
	case o.Result == restore.Exists:
		return "it exists; --replace overwrites it, and --prefix restores beside it"
	case o.Result == restore.Expired && r.options.Expiry == rebuild.Keep:
		return "it has expired; --expiry drop or --expiry shift brings it back"
	case o.Result == restore.Expired:
		return "it had no time left when the dump was saved; --expiry drop brings it back"
	case o.Result == restore.Empty:
		return "it has no elements, and a server holds no such key"
	case isLacking && lacking.Feature != rebuild.Documents:
		return o.Err.Error() + "; --lossy restores the rest"
	case errors.Is(o.Err, target.ErrNoDatabase):
		return o.Err.Error() + "; --to-db chooses another"
	case o.Err != nil:
		return o.Err.Error()
	}
	return ""
}

func (r *restoreReport) printLine(o *restore.Outcome, reason string) {
	r.out.Buf = fmt.Appendf(r.out.Buf, "%s\t%d\t", r.verb(o.Result), o.DB)
	if r.out.Text([]byte(o.Key)); reason != "" {
		r.out.Literal("\t")
		r.out.Text([]byte(reason))
	}
	r.out.Literal("\n")
	_ = r.out.Spill() // the failure sticks
}

func (r *restoreReport) printJSON(o *restore.Outcome, reason string) {
	r.out.Buf = fmt.Appendf(r.out.Buf, `{"db":%d,"key":`, o.DB)
	r.out.JSONBytes([]byte(o.Key))
	r.out.Buf = fmt.Appendf(r.out.Buf, `,"result":%q,"rebuilt":%t`, o.Result, o.Rebuilt)
	if o.Partial {
		r.out.Literal(`,"partial":true`)
	}
	if reason != "" {
		r.out.Literal(`,"reason":`)
		r.out.JSONBytes([]byte(strings.ToValidUTF8(reason, "?")))
	}
	r.out.Literal("}\n")
	_ = r.out.Spill() // the failure sticks
}
