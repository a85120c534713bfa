package cli

import (
	"time"

	"github.com/rdbseek/rdbseek/internal/input/bucket"
	"github.com/rdbseek/rdbseek/query"
	"github.com/rdbseek/rdbseek/query/remote"
	"github.com/spf13/cobra"
)

func (a *app) indexCommand() *cobra.Command {
	var force, upload, asJSON bool
	command := &cobra.Command{
		Use:   "index DUMP",
		Short: "Build the index now",
		Long: `Build the index now, and verify the dump's checksum on the way. Other commands
do this by themselves when they need to. An index that is there is checked, and
rebuilt only if it is stale or damaged.

With --upload it is also put beside an s3:// dump, as DUMP.idx, where a lookup
on any machine finds it. Nothing else ever writes to a bucket.`,
		Example: `  rdbseek index dump.rdb
  rdbseek index dump.rdb --force --memory 32MiB --index-dir /mnt/scratch
  rdbseek index s3://backups/dump.rdb.gz --upload`,
		Args:              dumpThen(0),
		ValidArgsFunction: completeDump,
		RunE: func(_ *cobra.Command, args []string) error {
			use := needIndex
			if force {
				use = freshIndex
			}
			if upload && (!bucket.IsURL(args[0]) || a.salvage) {
				return usagef("--upload goes with an s3:// dump, and not with --salvage; the index of a local file can be copied beside it like any other")
			}
			a.noUnpack = a.noUnpack || upload // only then does the index have checkpoints
			start := time.Now()
			return a.withBackup(args[0], use, func(b *query.Backup) error {
				for _, shard := range b.Shards() {
					if err := a.confirmIndex(shard, force, asJSON); err != nil {
						return err
					}
				}
				if upload {
					if err := remote.UploadIndex(a.ctx, b, a.openOptions(use)); err != nil {
						return err
					}
				}
				a.console.notef("done in %v", time.Since(start).Round(time.Millisecond))
				return nil
			})
		},
	}
	command.Flags().BoolVar(&force, "force", false, "rebuild the index even if it is up to date")
	command.Flags().BoolVar(&upload, "upload", false, "also put the index beside an s3:// dump")
	addJSONFlag(command, &asJSON)
	return command
}

func (a *app) confirmIndex(shard *query.Dump, fresh, asJSON bool) error {
	if !fresh {
		if err := shard.CheckIndex(); err != nil {
			return err
		}
	}
	if asJSON {
		if err := (&infoCommand{app: a}).shardJSON(shard); err != nil {
			return err
		}
		a.out.Literal("}\n")
		return nil
	}
	info, err := shard.Info()
	switch {
	case err != nil || fresh:
	case info.IndexPath == "":
		a.console.notef("the dump could be indexed, but the index of a stream is not kept")
	default:
		a.console.notef("%s is up to date", info.IndexPath)
	}
	return err
}
