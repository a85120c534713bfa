package command

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/redis/writes"
)

// refusedReads are the read commands that we leave out, beside those of modules: Lua, vector sets and curiosities.
const refusedReads = `eval eval_ro evalsha evalsha_ro fcall fcall_ro lolwut stralgo clusterscan
vcard vdim vemb vgetattr vinfo vismember vlinks vrandmember vrange vsim`

// whyAbsent returns the refusal for a command of Redis that is not in the table, else nil.
func whyAbsent(words ...[]byte) error {
	name := strings.ToLower(string(clipped(bytes.Join(words, []byte("|")))))
	module, _, hasDot := strings.Cut(name, ".")
	switch {
	case writes.Changes(name):
		return errReadOnly
	case slices.Contains(strings.Fields(refusedReads), name), hasDot && slices.Contains(strings.Fields("bf cf cms ft json tdigest topk ts"), module):
		return refusef("ERR unknown command '%s': rdbseek does not have it", clipped(words[0]))
	}
	return nil
}
