package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/rdbseek/rdbseek/internal/job/restore"
	"github.com/rdbseek/rdbseek/internal/job/restore/target"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// end prints the counts, and returns how the command ends.
func (r *restoreReport) end(total int64, stopped error) error {
	r.console.holdProgress()
	if r.rebuiltStreams > 0 {
		r.console.warnf("streams that go as commands: %d. Those do not carry when a consumer was last seen, "+
			"or the ids by which producers avoid duplicates", r.rebuiltStreams)
	}
	if r.options.DryRun {
		r.console.notef("not checked: whether the server can load each value. Memory is an estimate, and other clients may change things meanwhile")
	}
	r.printSummary(r.summary(total))
	if stopped != nil {
		return r.explainStop(stopped)
	}
	if r.mayPass {
		r.console.errorf("%s", r.again("what made some keys fail may pass; then "))
	}
	switch {
	case r.metDamage:
		return fmt.Errorf("%w: some values were not sent", query.ErrDamaged)
	case r.listErr != nil && !errors.Is(r.listErr, syscall.EPIPE):
		return advised{fmt.Errorf("the output is incomplete: %w", r.listErr)}
	case r.counts[restore.Restored]+r.counts[restore.Replaced] < total:
		return answerNo("")
	}
	return nil
}

func (r *restoreReport) printSummary(summary string) {
	if !r.asJSON && r.ctx.Err() == nil && r.listErr == nil {
		r.out.Literal(summary + "\n")
		if r.flush(); r.listErr == nil {
			return
		}
	}
	r.console.errorf("%s", summary)
}

func (r *restoreReport) explainStop(stopped error) error {
	if last := r.lastInRow; last.Result != "" && !r.listsKeys() {
		r.console.errorf("in the order of the dump, it got as far as key %s of db %d; of later keys, only those named above can have been written",
			quoting.String([]byte(last.Key)), last.DB)
	}
	failure, isServers := errors.AsType[restore.ServerError](stopped)
	if errors.Is(stopped, context.Canceled) && !r.options.DryRun {
		r.console.errorf("%s", r.again("interrupted; each key is either whole or as it was, and "))
	}
	if !isServers {
		return stopped
	}
	err := advised{errors.New(r.explainServer(failure.Err))}
	if r.ctx.Err() != nil { // after a signal, errors are not printed
		r.console.errorf("%v", err)
	}
	return err
}

func (r *restoreReport) explainServer(err error) string {
	const sound = "\neach key is either whole or as it was"
	stops := "stopped"
	if r.options.DryRun {
		stops = "it would stop"
	}
	room, isRoom := errors.AsType[*target.RoomError](err)
	_, isRollback := errors.AsType[*target.RollbackError](err)
	text := err.Error()
	switch {
	case isRoom && room.Evicts:
		return fmt.Sprintf("%s, since %v\nchoose fewer keys, raise maxmemory, or add --allow-eviction", stops, err)
	case isRoom:
		return fmt.Sprintf("%s, since %v\nchoose fewer keys, or raise maxmemory", stops, err)
	case isRollback:
		return text + "; those count as unconfirmed" + r.again(sound+", and ")
	case target.AsRefusal(err) != nil:
		text = fmt.Sprintf("%s, since %s refuses: %v", stops, target.AsRefusal(err).Node, err)
	case r.counts[restore.Restored] > 0 && !r.options.DryRun && target.WasLost(err):
		text += "\nif that server has restarted or failed over, it may also have lost keys that it had confirmed"
	}
	switch {
	case r.options.DryRun:
		return text
	case target.MayPass(err):
		return text + r.again(sound+", and ")
	}
	return text + sound + "; the same command meets the same failure until its cause is mended"
}

func (r *restoreReport) again(lead string) string {
	if r.options.Replace {
		return lead + "the same command finishes the job"
	}
	return lead + "the same command finishes the job. It skips the keys that have arrived as existing, and exits 1 for them"
}

func (r *restoreReport) summary(total int64) string {
	c := r.counts
	format := "%d restored%s, %d skipped%s, %d failed"
	if r.options.DryRun {
		format = "dry run: %d would be restored%s, %d skipped%s, %d failed"
	}
	restored, skipped := c[restore.Restored]+c[restore.Replaced], c[restore.Exists]+c[restore.Expired]+c[restore.Empty]
	text := fmt.Sprintf(format, restored, r.breakdown(restore.Replaced), skipped, r.breakdown(restore.Exists, restore.Expired, restore.Empty), c[restore.Failed])
	if c[restore.Unknown] > 0 {
		text += fmt.Sprintf(", %d unconfirmed", c[restore.Unknown])
	}
	if left := total - restored - skipped - c[restore.Failed] - c[restore.Unknown]; left > 0 {
		text += fmt.Sprintf(", %d not tried", left)
	}
	if incomplete := min(r.incomplete, restored); incomplete > 0 {
		text += fmt.Sprintf("; %d of the restored are incomplete", incomplete)
	}
	return text
}

func (r *restoreReport) breakdown(results ...restore.Result) string {
	var parts []string
	for _, result := range results {
		if n := r.counts[result]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, strings.Replace(string(result), "exists", "existing", 1)))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
