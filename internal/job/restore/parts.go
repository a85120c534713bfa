package restore

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
)

// A part is sent once it is this large, so that none holds up a server.
const (
	partBytes    = 256 << 10
	partCommands = 2048
	stringPiece  = 64 << 10
)

// partError is the failure of a part that was sent, as against one of reading the value.
type partError struct{ error }

// rebuild sends a value as ordinary commands. It queues the last part.
func (r *run) rebuild(j *job) {
	j.Rebuilt, j.weight = true, weight{}
	r.beginStaging(j)
	emitted := false
	r.builder.Emit = func(args [][]byte) error {
		err := r.stage(j, args, emitted)
		emitted = true
		return err
	}
	result, err := r.builder.MendedValue(*j.value(), []byte(j.pointer))
	if j.life = result.Life; len(result.Without) > 0 || result.Passed > 0 {
		j.Loss = lossOf(result)
	}
	switch failure, isParts := errors.AsType[partError](err); {
	case isParts:
		r.stagingFailed(j, failure.error)
	case err != nil && r.hasStopped() && errors.Is(err, r.stopped):
		r.end(j, NotTried)
	case err != nil:
		r.fail(j, err)
	case !emitted && result.Passed > 0:
		r.end(j, Expired)
	case !emitted:
		r.end(j, Empty)
	case r.DryRun:
		r.rehearseParts(j)
	default:
		r.queueLastPart(j)
	}
}

func lossOf(result rebuild.Result) string {
	var losses []string
	for _, feature := range result.Without {
		if losses = append(losses, feature.What()); feature == rebuild.ReturnedEntries {
			losses[len(losses)-1] += ", which now belong to the consumer " + rebuild.FosterConsumer
		}
	}
	if result.Passed > 0 {
		losses = append(losses, fmt.Sprintf("%d expired fields or members, which --expiry drop brings back", result.Passed))
	}
	return strings.Join(losses, "; and without ")
}

// stage adds a command to the job's part, and first sends that if it is full.
func (r *run) stage(j *job, args [][]byte, partHasCommands bool) error {
	var longest, size int64
	for _, arg := range args {
		longest, size = max(longest, int64(len(arg))), size+int64(len(arg))
	}
	if err := r.checkLength(longest, size-longest); err != nil {
		return err
	}
	name := string(args[0])
	if r.DryRun {
		j.sample(name, args)
		return r.ctx.Err()
	}
	cost := j.weight.addCommand(&r.target.Abilities, j.Type, name, args[2:])
	if partHasCommands && r.isFull(j, size, cost) {
		if err := r.sendPart(j); err != nil {
			return err
		}
	}
	// KeyDB's PERSIST takes the members' expiries with the key's, so it has to come first.
	if rebuild.Feature(name) == rebuild.KeyDBExpiries && !j.expires && !j.isLasting {
		j.request.Add("PERSIST", j.temporary())
		j.isLasting = true
	}
	j.request.AddBytes(name, j.withTemporary(args)[1:])
	j.request.Cost += cost
	return nil
}

// withTemporary puts the key's present name into a command, where the builder has the pointer's.
func (j *job) withTemporary(args [][]byte) [][]byte {
	args[slices.IndexFunc(args, func(arg []byte) bool { return string(arg) == j.pointer })] = []byte(j.temporary())
	return args
}

func (r *run) isFull(j *job, moreBytes, moreCost int64) bool {
	scale := int64(1)
	if r.target.CopiesOnRename { // larger parts keep the copying from growing with the square of the size
		const mostBytes = 32 << 20
		scale = max(min(j.sentBytes/4, mostBytes, r.target.LongestCommand/2)/partBytes, 1)
	}
	return j.request.Size()+moreBytes > scale*partBytes || int64(j.request.Len()) >= scale*partCommands ||
		j.request.Cost+moreCost > r.target.Room(j.request.Slot)/2
}

// sendPart does not wait for the queue, so that a large value takes little memory.
func (r *run) sendPart(j *job) error {
	if r.stop(r.shard.Unchanged()); r.hasStopped() {
		return r.stopped
	}
	j.endPart()
	j.sentBytes += j.request.Size()
	r.send(j)
	if err := j.checkPart(); err != nil {
		return partError{err}
	}
	j.beginPart()
	r.Progress(r.done + min(j.sentBytes, j.size))
	return nil
}
