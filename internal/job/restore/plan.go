package restore

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rdbseek/rdbseek/internal/job/restore/target"
	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

// largestPayload bounds how long one RESTORE holds up a server, and our memory.
const largestPayload = 8 << 20

// errUseCommands says that a value is sound, and is not to go as a payload.
var errUseCommands = errors.New("no payload suits")

// plan decides how a key goes, and queues it. It is called again when the server has refused that way.
func (r *run) plan(j *job) {
	j.request.Reset()
	j.learned, j.Rebuilt, j.Loss = r.lessonCount, false, ""
	expiries := &r.builder.Expiries
	if _, expires := j.rec.Expiry(); expires || j.Type != query.String { // a look at the clock is a twentieth of a small key
		expiries.Now = r.target.Now()
	}
	// With a time that has passed, RESTORE would delete the live key.
	if j.expiry, j.expires = expiries.Apply(j.rec.Expiry()); expiries.HasPassed(j.expiry, j.expires) {
		r.end(j, Expired)
		return
	}
	j.hasLifetime = j.expires && (r.noAbsoluteTTL || !r.target.TakesAbsoluteTTL() || j.replace && !r.target.IsSurelyAhead(j.expiry))
	if j.hasLifetime && r.planAfterLanding(j) {
		return
	}
	if err := r.checkLength(int64(len(j.Key)), 0); err != nil {
		r.fail(j, err)
		return
	}
	if err := r.refuseFlaws(j); err != nil {
		r.fail(j, err)
		return
	}
	p, err := r.payloadOf(j)
	if errors.Is(err, errUseCommands) {
		if r.planAfterLanding(j) {
			return
		}
		if err = r.checkStaging(); err == nil {
			r.rebuild(j)
			return
		}
		p, err = r.lastResort(j, err)
	}
	switch general, isGeneral := errors.AsType[ServerError](err); {
	case err == nil && rebuild.IsEmpty(j.Type, p.Traits):
		r.end(j, Empty)
	case err == nil:
		r.sendPayload(j, &p)
	case isGeneral:
		r.refused(j, general.Err)
	default:
		r.fail(j, err)
	}
}

// planAfterLanding is for a key that cannot be planned behind a flight. If there is one, it starts anew
// after that, whose report may take long and whose replies may teach something.
func (r *run) planAfterLanding(j *job) bool {
	hasLanded := r.land()
	if hasLanded && !r.hasStopped() {
		r.plan(j)
	}
	return hasLanded
}

func (r *run) payloadOf(j *job) (p payload.Payload, err error) {
	if p, err = payload.Of(j.value(), &r.buf); p.LacksKeyMeta {
		j.Loss = "the data that a module had attached to it"
	}
	if !rebuild.HasCommands(&j.rec) {
		if err == nil {
			err = r.checkOnlyPayload(j, &p)
		}
		return p, err
	}
	switch {
	case errors.Is(err, query.ErrUnsupported):
	case err != nil:
		return p, err
	case j.flaws != nil && j.Type == query.SortedSet: // none of its members may be left
	case j.Type == query.Module: // JSON.SET suits every version of the module, and cannot crash one
	case p.Traits.AmbiguousBacklen, p.Size() > largestPayload, j.payloadErr != nil, !r.takes(&p), r.checkLength(p.Size(), int64(len(j.Key))) != nil:
	default:
		return p, r.vet(j)
	}
	return p, errUseCommands
}

// lastResort is for a key that would better go as commands, where the server has no way
// for that, as behind a proxy. It goes as a payload of any size, in its oldest form if need be.
func (r *run) lastResort(j *job, noStaging error) (p payload.Payload, err error) {
	if target.IsGeneral(noStaging) {
		return p, ServerError{noStaging}
	}
	if j.Type != query.Module && j.payloadErr == nil && !target.HasCode(noStaging, "NOPERM") {
		p, err = payload.Of(j.value(), &r.buf)
		if err == nil && !r.takes(&p) {
			p, err = payload.Plain(j.value(), &r.buf)
		}
		if err == nil && r.takes(&p) && r.checkLength(p.Size(), int64(len(j.Key))) == nil {
			if err = r.vet(j); !errors.Is(err, errUseCommands) {
				return p, err
			}
		}
	}
	if _, isRoom := errors.AsType[*target.RoomError](j.payloadErr); isRoom {
		return p, ServerError{j.payloadErr}
	}
	return p, r.explainNoWay(j, noStaging)
}

func (r *run) takes(p *payload.Payload) bool {
	return r.noPayloads == nil && r.target.TakesVersion(p.Version) && !slices.Contains(r.refusedVersions, p.Version)
}

// checkOnlyPayload is for the types that no commands can make.
func (r *run) checkOnlyPayload(j *job, p *payload.Payload) error {
	if j.Type == query.Module {
		module, err := j.rec.Module()
		if err != nil {
			return err
		}
		if err = r.target.CheckModulePayloads(); err == nil && r.Salvaged {
			err = errors.New("a salvaged one cannot be checked, and could crash the module")
		}
		if err != nil {
			return fmt.Errorf("it is a value of the module type %s: %w", module.Name(), err)
		}
	}
	switch {
	case r.noPayloads != nil:
		return fmt.Errorf("the server does not allow RESTORE, and no other command makes the type %v", j.Type)
	case !r.takes(p):
		return fmt.Errorf("the server does not have the type %v", j.Type)
	case j.payloadErr != nil:
		return fmt.Errorf("the server cannot load this %v value, and may lack its type or module (%w)", j.Type, j.payloadErr)
	}
	return r.checkLength(p.Size(), int64(len(j.Key)))
}

// checkLength keeps back a command for which a server would close the connection.
func (r *run) checkLength(longest, others int64) error {
	const framing = 32 << 10
	switch {
	case longest > r.target.LongestArgument:
		return fmt.Errorf("a part of it has %d bytes, more than the server's proto-max-bulk-len", longest)
	case longest+others+framing > r.target.LongestCommand:
		return fmt.Errorf("a part of it has %d bytes, too many for the server's client-query-buffer-limit", longest+others)
	}
	return nil
}
