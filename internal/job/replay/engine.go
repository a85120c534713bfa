package replay

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/query"
)

// The files in the engine's folder.
const scratchLog, scratchDump = "appendonly.aof", "dump.rdb"

// findEngine returns the path of a named server, or else of one that suits a snapshot.
func findEngine(named string, snapshot query.Info) (path string, err error) {
	names := []string{"redis-server", "valkey-server"}
	if named != "" {
		names = []string{named}
	} else if snapshot.Valkey || strings.HasPrefix(snapshot.Server, "Valkey") {
		slices.Reverse(names)
	}
	for _, name := range names {
		if path, err = exec.LookPath(name); err == nil {
			return filepath.Abs(path)
		}
	}
	why := "neither redis-server nor valkey-server is on the path"
	if named != "" {
		why = err.Error()
	}
	return "", fmt.Errorf("a real server has to run the commands, and %s; install one, as with 'apt install redis-server' or 'brew install redis', or name it with --engine", why)
}

// runEngine has a server load the scratch file, whose last commands save and end it. While it loads, it lets nothing expire.
func (r *replay) runEngine(program string) error {
	const mostDatabases = 1 << 20
	if r.highest >= mostDatabases {
		return fmt.Errorf("%w: it uses database %d, and an engine is given %d at most", query.ErrUnsupported, r.highest, mostDatabases)
	}
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	log := &engineLog{stop: stop}
	engine := exec.CommandContext(ctx, program,
		"--port", "0", "--unixsocket", "engine.sock", "--unixsocketperm", "700", "--dir", r.folder, "--logfile", "",
		"--appendonly", "yes", "--appendfilename", scratchLog, "--aof-load-truncated", "no", "--save", "", "--dbfilename", scratchDump,
		"--databases", strconv.Itoa(max(int(r.highest)+1, 16)), "--sanitize-dump-payload", "yes", "--proto-max-bulk-len", "4gb",
		"--rename-command", "MIGRATE", "") // the one way out that a script has
	engine.Dir, engine.Stdout, engine.Stderr, engine.WaitDelay = r.folder, log, log, time.Second
	err := runTied(engine)
	if r.ctx.Err() != nil {
		return r.ctx.Err()
	}
	if _, isSaved := os.Stat(filepath.Join(r.folder, scratchDump)); err == nil && isSaved == nil && log.cause == "" {
		return nil
	}
	return r.explainEngine(program, log, cmp.Or(err, errors.New("it saved no dump")))
}

// The words by which a server's log tells why it has failed.
const (
	saysError     = "error to its AOF-loading-client"
	saysUnknown   = "Unknown command"
	saysVersion   = "Can't handle RDB format version"
	saysSignature = "Wrong signature trying to load"
	saysFormat    = "Bad file format reading the append only file" // where it takes a header for a command
	saysModule    = "no matching module"
	saysReady     = "eady to accept connections"
)

func (r *replay) explainEngine(program string, log *engineLog, err error) error {
	const newer = "name a server with --engine that is at least as new as the one that wrote the file, and has its modules"
	engine := strings.TrimSpace("the engine " + program + " " + log.version)
	said := ""
	if len(log.last) > 0 {
		said = ". It said last:\n" + strings.Join(log.last, "\n")
	}
	has := func(words string) bool { return strings.Contains(log.cause, words) }
	switch {
	case has(saysUnknown):
		_, name, _ := strings.Cut(log.cause, "'")
		name, _, _ = strings.Cut(name, "'")
		return fmt.Errorf("%w: %s does not know the command %s at %s; %s", query.ErrUnsupported, engine, strings.ToUpper(name), r.firstAt[strings.ToLower(name)], newer)
	case has(saysVersion), has(saysSignature), has(saysFormat), has(saysModule):
		return fmt.Errorf("%w: %s is too old for the snapshot, which is of %s (it says: %s); %s", query.ErrUnsupported, engine, cmp.Or(r.info.Server, "another server"), log.cause, newer)
	case has(saysError):
		_, reply, _ := strings.Cut(log.cause, saysError+": ")
		return fmt.Errorf("%w: %s failed on a command: %s; if the files belong together, %s", query.ErrUnsupported, engine, reply, newer)
	case log.hasCrashed && !strings.Contains(strings.ToLower(said), "out of memory"):
		return fmt.Errorf("%w: %s has crashed on a command; stop before that with --before, or %s%s", query.ErrUnsupported, engine, newer, said)
	}
	return fmt.Errorf("%s failed (%s); it needs memory for the keys that the commands touch, and must be Redis 6.2 or later, or Valkey%s", engine, err.Error(), said)
}

// engineLog keeps a little of a server's output. A server that meets an error in a file only says so, and has to be stopped.
type engineLog struct {
	stop                 func()
	line                 []byte
	last                 []string
	version, cause       string
	hasSaved, hasCrashed bool
}

func (l *engineLog) Write(p []byte) (int, error) {
	const longestLine = 1000
	for piece := range bytes.Lines(p) {
		if l.line = append(l.line, piece[:min(len(piece), longestLine-len(l.line))]...); piece[len(piece)-1] == '\n' {
			l.take(strings.TrimSpace(string(l.line)))
			l.line = l.line[:0]
		}
	}
	return len(p), nil
}

func (l *engineLog) take(line string) {
	const linesKept = 6
	if _, text, ok := strings.Cut(line, " # "); ok { // after the process and the time
		line = text
	}
	if _, version, ok := strings.Cut(line, " version="); ok && l.version == "" {
		l.version, _, _ = strings.Cut(version, ",")
	}
	if line != "" && (!l.hasCrashed || len(l.last) < linesKept) { // a report of a crash starts with its cause
		l.last = append(l.last[max(len(l.last)+1-linesKept, 0):], line)
	}
	if strings.Contains(line, "BUG REPORT START") {
		l.last, l.hasCrashed = nil, true
	}
	l.hasSaved = l.hasSaved || strings.HasSuffix(line, "* DB saved on disk")
	for _, words := range []string{saysError, saysUnknown, saysVersion, saysSignature, saysFormat, saysModule, saysReady} {
		if l.cause == "" && (!l.hasSaved || words == saysReady) && strings.Contains(line, words) {
			l.cause = line
			l.stop()
		}
	}
}
