package restore

import (
	"errors"
	"fmt"

	"github.com/rdbseek/rdbseek/internal/job/restore/target"
	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
)

// sendPayload queues a key as one RESTORE.
func (r *run) sendPayload(j *job, p *payload.Payload) {
	j.version, j.weight = p.Version, weight{}
	err := j.weight.addValue(&j.rec, &r.buf, p.Size())
	switch {
	case err != nil:
	case j.replace && r.target.ReplacesRashly:
		err = r.stagePayload(j, p)
	case r.DryRun:
		r.rehearsePayload(j)
	default:
		ttl, flags := r.restoreOptions(j, make([]string, 0, 2))
		j.request.Commits, j.request.NewKeys, j.request.Cost = true, 1, j.weight.most(j, p.Size())
		if err = j.request.AddRestore(j.Key, ttl, p, flags...); err == nil {
			r.enqueue(j, writing, (*run).payloadSent)
		}
	}
	if err != nil {
		r.fail(j, err)
	}
}

func (r *run) restoreOptions(j *job, flags []string) (ttl int64, _ []string) {
	if j.replace {
		flags = append(flags, "REPLACE")
	}
	switch {
	case !j.expires:
		return 0, flags
	case j.hasLifetime:
		return j.expiry - r.builder.Expiries.Now, flags
	}
	return j.expiry, append(flags, "ABSTTL")
}

// stagePayload is for a server that would lose the live key over a payload that it cannot read.
func (r *run) stagePayload(j *job, p *payload.Payload) error {
	if err := r.checkStaging(); target.IsGeneral(err) {
		r.refused(j, err)
		return nil
	} else if err != nil {
		return fmt.Errorf("this server deletes a key before it reads the replacement, and no temporary key can be used: %w", err)
	}
	r.beginStaging(j)
	if r.DryRun {
		r.rehearseParts(j)
		return nil
	}
	j.request.Cost += j.weight.most(j, p.Size())
	if err := j.request.AddRestore(j.temporary(), 0, p); err != nil {
		return err
	}
	r.queueLastPart(j)
	return nil
}

func (r *run) payloadSent(j *job) {
	switch err := j.request.Err(); {
	case err == nil:
		r.end(j, Restored)
	case isBusyKey(err):
		r.end(j, Exists)
	default:
		r.payloadRefused(j, err)
	}
}

func isBusyKey(err error) bool {
	return target.HasCode(err, "BUSYKEY") || target.Says(err, "target key name")
}

// payloadRefused tries another way, unless the failure is not about the payload.
// Each server has its own words for an encoding that it does not know.
func (r *run) payloadRefused(j *job, err error) {
	_, isRoom := errors.AsType[*target.RoomError](err)
	switch {
	case r.learn(j, err):
	case isRoom && rebuild.HasCommands(&j.rec) && j.weight.isBetterInParts():
		j.payloadErr = err // what it takes at most may be far from what it does take
	case target.IsGeneral(err) || target.MayPass(err) || target.HasCode(err, "NOPERM") || errors.Is(err, target.ErrNoDatabase):
		r.refused(j, err)
		return
	default:
		j.payloadErr = err
	}
	r.plan(j)
}
