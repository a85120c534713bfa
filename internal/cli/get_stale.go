package cli

import (
	"fmt"
	"strings"
	"sync"
	"unicode"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// These bound the look at an append-only file's later commands, to some 50 ms.
const (
	mostStaleBytes, mostRemoteStaleBytes = 16 << 20, 1 << 20
	mostStaleKeys                        = 1000
)

// staleWarning puts a warning about the keys that were asked for in the place of the general one about later commands.
type staleWarning struct {
	*app
	mutex    sync.Mutex
	general  []query.Notice
	journals []*journal.Journal
	size     int64
	keys     journal.KeySet
}

func (a *app) holdStaleWarning() *staleWarning {
	w := &staleWarning{app: a}
	a.notify = func(n query.Notice) {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		if n.Unread == query.UnreadCommands {
			w.general = append(w.general, n)
		} else {
			a.console.notify(n)
		}
	}
	return w
}

// release gives the general warning, unless a better one has been given.
func (w *staleWarning) release() {
	for _, n := range w.general {
		w.console.notify(n)
	}
	w.general = nil
}

// prepare returns what to tell of each key, or nil if there is to be no look.
func (w *staleWarning) prepare(b *query.Backup) func(key []byte) {
	if len(w.general) == 0 {
		return nil
	}
	most, unapplied := int64(mostStaleBytes), int64(0)
	if input.IsURL(b.Path()) {
		most = mostRemoteStaleBytes
	}
	for _, part := range b.Unread() {
		if part.Reason == query.UnreadCommands {
			unapplied += part.Size
		}
	}
	for _, shard := range b.Shards() {
		files, _ := shard.CommandFiles(w.ctx) // without them, the sizes differ
		j := &journal.Journal{Files: files, Warn: func(string, ...any) {}}
		j.MostBytes = j.Size() + (most-unapplied)/int64(len(b.Shards())) // one that is packed has more
		w.journals, w.size = append(w.journals, j), w.size+j.Size()
	}
	if w.size != unapplied || w.size > most { // the former where they lie beside a dump
		w.release()
		return nil
	}
	return func(key []byte) {
		if w.keys.Add(key); len(w.keys.Keys) > mostStaleKeys {
			w.keys = journal.KeySet{}
			w.release()
		}
	}
}

func (w *staleWarning) tell(b *query.Backup, db query.DB, hasMiss bool) {
	if len(w.general) == 0 {
		return
	}
	touches := journal.Touches{Counts: make([]int64, len(w.keys.Keys))}
	for _, j := range w.journals {
		if j.Count(w.ctx, db, &w.keys, &touches) != nil {
			return // log tells why
		}
	}
	w.general = nil
	w.flushToTerminal()
	general := fmt.Sprintf("this is the snapshot of an append-only file: %d bytes of later commands are not applied", w.size)
	const mostNamed = 10
	var lines []string
	for i, count := range touches.Counts {
		switch key := w.keys.Keys[i]; {
		case count == 0:
		case len(lines) < mostNamed:
			lines = append(lines, fmt.Sprintf("%s key %s; see: %s", touchWords(count), quoting.String(key), logLine(b.Path(), db, key)))
		case len(lines) == mostNamed:
			lines = append(lines, "they touch more of the keys too")
		}
	}
	switch replay := fmt.Sprintf("'rdbseek replay %s -o FILE' gives the data with them applied", b.Path()); {
	case len(lines) > 0:
		w.console.warnf("%s, and the answer may be out of date:\n  %s\n  %s", general, strings.Join(lines, "\n  "), replay)
	case hasMiss:
		w.console.warnf("%s, but none touches what was asked for; %s", general, replay)
	default:
		w.console.warnf("%s, but none touches what was asked for", general)
	}
	touches.Warn(w.console.warnf)
}

func touchWords(commands int64) string {
	if commands == 1 {
		return "1 command touches"
	}
	return fmt.Sprint(commands, " commands touch")
}

// logLine can be pasted into a shell.
func logLine(path string, db query.DB, key []byte) string {
	line, word := "rdbseek log "+shellWord(path), quoting.String(key)
	if db != 0 {
		line += fmt.Sprint(" -n ", db)
	}
	if word != string(key) {
		line += " --quoted-input"
	}
	if strings.HasPrefix(word, "-") {
		line += " --"
	}
	return line + " " + shellWord(word)
}

func shellWord(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.:/@+,", r)
	}) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
