package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/peterh/liner"
)

// prompt reads commands from the terminal, until quit or Ctrl-D.
func (c *execCommand) prompt() error {
	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(c.completeLine)
	typed := openHistory(editor)
	c.console.notef("type 'help' for the commands, and 'quit' to leave")
	for {
		line, err := c.readLine(editor)
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			continue
		case errors.Is(err, io.EOF):
			c.replies.Literal("\n")
			return c.replies.Flush()
		case err != nil:
			return err
		case strings.EqualFold(strings.TrimSpace(line), "clear"):
			c.replies.Literal("\x1b[H\x1b[2J")
			line = ""
		}
		typed.add(line)
		quit, failure := c.runLine([]byte(line))
		if err := cmp.Or(c.ctx.Err(), c.replies.Flush()); err != nil || quit {
			return err
		}
		if failure != nil { // other keys may be sound
			c.console.errorf("%v", failure)
		}
	}
}

// readLine gives up on a signal, so that the terminal's mode is put back.
func (c *execCommand) readLine(editor *liner.State) (string, error) {
	text := c.promptText()
	return unlessInterrupted(c.ctx, func() (string, error) { return editor.Prompt(text) })
}

func (c *execCommand) promptText() string {
	text := strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) { // the editor refuses these
			return '?'
		}
		return r
	}, filepath.Base(c.source.Path()))
	if db := c.session.DB(); db != 0 {
		text += fmt.Sprintf("[%d]", db)
	}
	if c.session.InTransaction() {
		text += "(TX)"
	}
	return text + "> "
}

// promptHistory is the editor's, kept in a file. It is a convenience, so a failure with the file is not reported.
type promptHistory struct {
	editor *liner.State
	path   string
}

func openHistory(editor *liner.State) promptHistory {
	path, given := os.LookupEnv("RDBSEEK_HISTFILE")
	if home, err := os.UserHomeDir(); !given && err == nil {
		path = filepath.Join(home, ".rdbseek_history")
	}
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		_, _ = editor.ReadHistory(file)
	}
	return promptHistory{editor, path}
}

// add leaves out the commands that can hold a password.
func (h promptHistory) add(line string) {
	words := strings.Fields(strings.ToLower(line))
	if len(words) == 0 || words[0] == "auth" || words[0] == "hello" && len(words) > 2 {
		return
	}
	h.editor.AppendHistory(line)
	if file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err == nil {
		defer file.Close()
		_, _ = h.editor.WriteHistory(file)
	}
}
