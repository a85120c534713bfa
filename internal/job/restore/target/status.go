package target

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

// fields are what a server says of itself, under the names that INFO has for them.
type fields map[string]string

func (f fields) has(name string) bool { return f[name] != "" }

func (f fields) number(name string) int64 {
	n, _ := strconv.ParseInt(f[name], 10, 64) // what is no number stays 0
	return n
}

// probe is a command that gives fields.
type probe struct {
	gives string // the one that it is asked for
	words []string
}

// Many servers refuse some of these, and INFO has it all.
var probes = []probe{
	{"redis_version", []string{"INFO"}},
	{"maxmemory_policy", []string{"CONFIG", "GET", "maxmemory-policy"}},
	{"maxmemory", []string{"CONFIG", "GET", "maxmemory"}},
	{"used_memory", []string{"MEMORY", "STATS"}},
}

func (p probe) question() *Request { return command(p.words[0], p.words[1:]...) }

func fieldsOf(reply Reply) fields {
	all := fields{}
	all.add(reply)
	return all
}

// namesInInfo are for the fields that other commands name otherwise.
var namesInInfo = map[string]string{"maxmemory-policy": "maxmemory_policy", "total.allocated": "used_memory"}

func (f fields) add(reply Reply) {
	for name, value := range reply.fields() {
		if f[name] = value; namesInInfo[name] != "" && value != "" {
			f[namesInInfo[name]] = value
		}
	}
	for line := range strings.Lines(reply.Text) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok && reply.Kind != resp.Error {
			f[name] = value
		}
	}
}

// status is the latest that a node has said of itself.
type status struct {
	isKnown    bool
	probes     []probe // that it answers, and that are needed
	now, first fields
	// settled is the last at which no resizing of tables can have been waiting for a child.
	settled   fields
	hasPutOff bool // a table may be past its size
	// rehearsed is what the keys of a dry run would take by now.
	rehearsed int64
}

func (s *status) questions() (questions []*Request) {
	for _, probe := range s.probes {
		questions = append(questions, probe.question())
	}
	return questions
}

// refresh also finds out that a server has closed an idle connection, and makes a new one.
func (n *node) refresh(ctx context.Context) error {
	if n.endRounds(nil); !n.status.isKnown {
		return n.meet(ctx)
	}
	questions, wasOpen := n.status.questions(), n.conn != nil
	if len(questions) == 0 {
		questions = append(questions, command("PING"))
	}
	err := n.exchange(ctx, questions...)
	if wasOpen && isHangUp(err) {
		n.history.noteHangUp()
		err = n.exchange(ctx, questions...)
	}
	if err == nil {
		n.observe(questions, time.Now())
	}
	return err
}

func (n *node) observe(questions []*Request, at time.Time) {
	now := maps.Clone(n.status.now) // a busy server refuses, and then the last answer is the best
	for _, question := range questions {
		now.add(question.replies[0])
	}
	if !hasChild(now) && !hasChild(n.status.now) {
		n.status.settled = now
	}
	n.status.now, n.observed = now, at
	n.history.follow(lineOf(now))
}

// meet finds out which questions the node answers.
func (n *node) meet(ctx context.Context) error {
	s := status{isKnown: true, now: fields{}}
	for _, probe := range probes {
		if s.now.has(probe.gives) || len(s.probes) > 0 && s.tellsRoom() {
			continue
		}
		reply, err := n.ask(ctx, probe.question())
		if IsGeneral(err) {
			return err
		}
		if given := fieldsOf(reply); len(given) > 0 {
			s.probes = append(s.probes, probe)
			maps.Copy(s.now, given)
		}
	}
	if !s.tellsRoom() {
		s.probes = slices.DeleteFunc(s.probes, func(p probe) bool { return p.words[0] != "INFO" })
	}
	s.first, s.settled = s.now, s.now
	n.status, n.history.line = s, lineOf(s.now)
	// A proxy may pass INFO to any of its servers, and then a change means nothing. A restart makes only one.
	const erraticFrom = 3
	for range erraticFrom {
		before := n.history.process
		if err := n.refresh(ctx); err != nil || n.history.process == before {
			return err
		}
	}
	n.history.isErratic = true
	return nil
}
