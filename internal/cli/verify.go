package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

type verifyCommand struct {
	*app
	asJSON bool
	faults int64
	first  error
}

func (a *app) verifyCommand() *cobra.Command {
	c := &verifyCommand{app: a}
	command := &cobra.Command{
		Use:   "verify DUMP",
		Short: "Decode everything, and report each fault",
		Long: `Decode every value, and check what a server would on loading: the checksum, the
inside of packed values, and that no key or member repeats. It goes on past
damage, and lists each fault with its offset and key. It also reads the commands
of an append-only file, and whatever follows a dump. A compressed file is
unpacked anew, so that a copy from an earlier run cannot hide damage.`,
		Example: `  rdbseek verify dump.rdb
  rdbseek verify shards/ --json`,
		Args:              dumpThen(0),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return a.withBackup(args[0], asDelivered, c.run) },
	}
	addJSONFlag(command, &c.asJSON)
	return command
}

func (c *verifyCommand) run(b *query.Backup) error {
	folder := filepath.Clean(b.Path()) + "/"
	if input.IsURL(b.Path()) {
		folder = strings.TrimSuffix(b.Path(), "/") + "/"
	}
	if err := b.VerifyUnread(c.ctx, func(path string, fault *query.FormatError) {
		c.printFault(path, strings.TrimPrefix(path, folder), fault)
	}); err != nil {
		return err
	}
	elsewhere := c.faults // with which no shard is a whole backup
	for _, shard := range b.Shards() {
		before := c.faults - elsewhere
		summary, err := shard.Verify(c.ctx, func(fault *query.FormatError) { c.printFault(shard.Path(), shard.Name(), fault) })
		if err != nil {
			return err
		}
		c.printResult(shard, summary, c.faults-before)
	}
	if c.faults > 0 {
		c.flushToTerminal()
		return advised{fmt.Errorf("%w\nfaults in all: %d; --salvage reads what can be read", c.first, c.faults)}
	}
	if len(b.Shards()) > 1 { // the walk warns of keys that are in two files
		for _, err := range b.Walk(c.ctx, query.WalkOptions{}) {
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func faultKind(fault error) string {
	switch {
	case errors.Is(fault, query.ErrTruncated):
		return "cut short"
	case errors.Is(fault, query.ErrDamaged):
		return "changed"
	}
	return "unsupported"
}

func (c *verifyCommand) printFault(path, name string, fault *query.FormatError) {
	if c.faults++; c.first == nil {
		c.first = input.InFile(path, fault)
	}
	out := c.out
	jsonName, words := "after_key", "after key"
	if fault.InKey {
		jsonName, words = "key", "in key"
	}
	if c.asJSON {
		fmt.Fprintf(out, `{"fault":%q,"offset":%d`, faultKind(fault), fault.Offset)
		if fault.Key != nil {
			fmt.Fprintf(out, ",%q:", jsonName)
			out.JSONBytes(fault.Key)
		}
		c.jsonText("file", name)
		c.jsonText("reason", fault.Reason)
		out.Literal("}\n")
		return
	}
	fmt.Fprintf(out, "%s: %s at offset %d", quoting.String([]byte(path)), faultKind(fault), fault.Offset)
	if fault.Key != nil {
		fmt.Fprintf(out, ", %s %s", words, quoting.String(fault.Key))
	}
	fmt.Fprintf(out, ": %s\n", fault.Reason)
}

func (c *verifyCommand) printResult(shard *query.Dump, summary query.Summary, faults int64) {
	_, keys := byDatabase(summary.Counts)
	state := summary.End.State
	switch path := quoting.String([]byte(shard.Path())); {
	case c.asJSON:
		fmt.Fprintf(c.out, `{"ok":%t,"faults":%d,"keys":%d,"checksum":%q`, faults == 0, faults, keys, checksumStates[state])
		c.jsonText("file", shard.Name())
		c.out.Literal("}\n")
	case faults > 0:
		fmt.Fprintf(c.out, "%s: %d keys can be read\n", path, keys)
	case state == decode.ChecksumAbsent:
		fmt.Fprintf(c.out, "%s: ok, %d keys; it has no checksum, so a byte that is altered inside a value would not show\n", path, keys)
	default:
		fmt.Fprintf(c.out, "%s: ok, %d keys, checksum verified\n", path, keys)
	}
}
