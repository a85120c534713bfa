package input

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
)

const maxManifestSize = 1 << 20

// manifest lists the parts of an append-only file.
type manifest struct {
	base                string
	increments, history []string
	// flaw says why a server refuses it, though it can be read.
	flaw string
	// isOutOfOrder says that the commands cannot be trusted to follow each other.
	isOutOfOrder bool
}

func readManifest(e *entry) (manifest, error) {
	text, _, err := e.head(maxManifestSize)
	if err != nil {
		return manifest{}, err
	}
	return parseManifest(text)
}

func parseManifest(text []byte) (m manifest, err error) {
	number, lastSequence := 0, int64(0)
	for line, err := range quoting.Lines(bytes.NewReader(text)) {
		number++
		if err != nil {
			return m, fmt.Errorf("%w: the manifest: %w", decode.ErrNotDump, err)
		}
		if text := strings.TrimSpace(string(line)); text == "" || text[0] == '#' {
			continue
		}
		fields := manifestFields(line)
		name := fields["file"]
		sequence, _ := strconv.ParseInt(fields["seq"], 10, 64) // 0 stands for none
		if sequence == 0 && m.flaw == "" {
			m.flaw = fmt.Sprintf("has no seq in line %d", number)
		}
		switch kind := fields["type"]; {
		case name == "" || name != filepath.Base(name) || kind == "b" && m.base != "" || kind != "b" && kind != "i" && kind != "h":
			return m, fmt.Errorf("%w: line %d of the manifest is not as a server writes it", decode.ErrNotDump, number)
		case kind == "b":
			m.base = name
		case kind == "i":
			if !m.isOutOfOrder && sequence <= lastSequence {
				m.flaw, m.isOutOfOrder = fmt.Sprintf("lists commands twice, without a seq or out of order, in line %d", number), true
			}
			m.increments, lastSequence = append(m.increments, name), max(sequence, lastSequence)
		default:
			m.history = append(m.history, name)
		}
	}
	if m.base == "" && m.increments == nil {
		return m, fmt.Errorf("%w: the manifest lists no files", decode.ErrNotDump)
	}
	if m.flaw == "" && (text[0] >= utf8.RuneSelf || text[len(text)-1] != '\n') {
		m.flaw = "lacks its last line end, or has a byte-order mark: it may be cut short"
	}
	return m, nil
}

// manifestFields returns nothing for a line that is not pairs of words.
func manifestFields(line []byte) map[string]string {
	words, err := quoting.Split(line)
	if err != nil || len(words)%2 != 0 {
		return nil
	}
	fields := map[string]string{}
	for i := 0; i < len(words); i += 2 {
		fields[strings.ToLower(string(words[i]))] = string(words[i+1])
	}
	return fields
}
