package cli

import (
	"cmp"
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
	"github.com/rdbseek/rdbseek/query/remote"
)

// dumpFlags are those of every command.
type dumpFlags struct {
	indexDir, index string
	noUnpack        bool

	// These are no flags: a command sets them.
	download, appendOnly, noCopy bool

	salvage, partial bool
	asShards         bool
	memory           sizeFlag
	maxUnpacked      limitFlag
}

func (a *app) addDumpFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringVar(&a.indexDir, "index-dir", "", "keep indexes and unpacked copies in `DIR` (default $RDBSEEK_INDEX_DIR, else beside the dump)")
	flags.StringVar(&a.index, "index", "", "the index of one dump, at `FILE|URL` and not in its usual place")
	flags.BoolVar(&a.noUnpack, "no-unpack", false, "read a compressed dump in place, with no copy (the default for a URL)")
	flags.BoolVar(&a.salvage, "salvage", false, "read what can be read of a damaged dump")
	flags.BoolVar(&a.partial, "partial", false, "with --salvage: also give what can be read of a damaged value")
	flags.BoolVar(&a.asShards, "as-shards", false, "take all dumps of a folder or archive for shards of one backup")
	flags.Var(&a.memory, "memory", "the memory budget for building an index (default 256MiB)")
	flags.Var(&a.maxUnpacked, "max-unpacked", "the most that a compressed dump may unpack to, or none (default 1GiB plus 200 times its size)")
	flags.BoolVarP(&a.console.quiet, "quiet", "q", false, "no progress and no notices")
	_ = root.MarkPersistentFlagDirname("index-dir") // it fails only for a flag that does not exist
}

// indexUse says what a command wants of the index.
type indexUse uint8

const (
	walkOnly indexUse = iota // use one that is there, and write none
	needIndex
	freshIndex
	asDelivered // use neither an index nor an earlier unpacked copy
)

func (a *app) sideDir() string { return cmp.Or(a.indexDir, os.Getenv("RDBSEEK_INDEX_DIR")) }

func (a *app) openOptions(use indexUse) remote.Options {
	return remote.Options{Download: a.download, Options: query.Options{
		AppendOnly: a.appendOnly, NoCopy: a.noCopy, Index: a.index, NoUnpack: a.noUnpack,
		IndexDir: a.sideDir(),
		NoBuild:  use == walkOnly || use == asDelivered, Rebuild: use == freshIndex || use == asDelivered,
		Memory: int64(a.memory), MaxUnpacked: int64(a.maxUnpacked), Salvage: a.salvage, Partial: a.partial, AsShards: a.asShards,
		Repair: true, RepairContext: a.ctx, Stdin: a.stdin,
		Progress: a.console.progress, Notify: a.notify,
	}}
}

func (a *app) open(path string, use indexUse) (*query.Backup, error) {
	if err := a.checkOpening(path); err != nil {
		return nil, err
	}
	return remote.Open(a.ctx, path, a.openOptions(use))
}

func (a *app) checkOpening(paths ...string) error {
	if a.partial && !a.salvage {
		return usagef("--partial goes with --salvage")
	}
	if slices.Contains(paths, input.Stdin) && a.stdinIsTerminal {
		return usagef("- is standard input, which is a terminal here; pipe a dump in, or name its file")
	}
	return nil
}

// withBackup opens a backup for read, which may touch borrowed bytes. It
// succeeds, or answers no, only if the files have not changed meanwhile.
func (a *app) withBackup(path string, use indexUse, read func(*query.Backup) error) error {
	b, err := a.open(path, use)
	if err != nil {
		return err
	}
	defer b.Close()
	err = mmapfile.Guard(func() error { return read(b) })
	if changed := b.Unchanged(); changed != nil {
		a.out.Buf = a.out.Buf[:0]
		return changed
	}
	if exitCodeOf(err) == exitBadDump || errors.Is(err, query.ErrChanged) {
		return input.InFile(b.Path(), err)
	}
	return err
}

// anyNumber is for dumpThen.
const anyNumber = -1

// dumpThen checks for a DUMP, and then at most so many arguments.
func dumpThen(most int) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return usagef("name a dump")
		case most != anyNumber && len(args) > most+1:
			return usagef("unexpected argument %q", args[most+1])
		}
		return nil
	}
}

// completeDump offers files for the first argument, and nothing after it.
func completeDump(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}
