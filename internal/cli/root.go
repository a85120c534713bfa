package cli

import (
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"
)

type namedCommand struct {
	name  string
	setUp func(*app) *cobra.Command
}

var commands = []namedCommand{
	{"get", (*app).getCommand},
	{"locate", (*app).locateCommand},
	{"index", (*app).indexCommand},
	{"info", (*app).infoCommand},
	{"verify", (*app).verifyCommand},
	{"keys", (*app).keysCommand},
	{"du", (*app).duCommand},
	{"diff", (*app).diffCommand},
	{"history", (*app).historyCommand},
	{"log", (*app).logCommand},
	{"replay", (*app).replayCommand},
	{"export", (*app).exportCommand},
	{"restore", (*app).restoreCommand},
	{"exec", (*app).execCommand},
	{"serve", (*app).serveCommand},
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "rdbseek",
		Short: "Read single keys out of huge Redis and Valkey dumps",
		Long: `rdbseek reads single keys out of huge Redis and Valkey dumps (RDB files).
The first lookup indexes the dump, in one pass. Later ones read only the key.

DUMP is an RDB file, plain or compressed; a folder, tar or zip archive of dumps;
an append-only file or folder; - for standard input; or a URL: https://...,
s3://BUCKET/KEY, s3://BUCKET/PREFIX/ or s3://BUCKET/NAME-*. It is never written to.

Exit codes: 0 done; 1 the answer is no; 2 wrong usage, or a file or connection
failed; 3 not a dump, a damaged one, or one that holds something unsupported.`,
		Example: `  rdbseek get dump.rdb user:1
  rdbseek get s3://backups/dump.rdb.gz user:1
  rdbseek keys dump.rdb 'cart:*'
  rdbseek exec dump.rdb HGET user:1 name
  rdbseek restore dump.rdb --match 'cart:*' --to redis://localhost:6379`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	setHelp(root)
	a.addDumpFlags(root)
	if len(a.args) > 0 {
		// Setting up the others would be a twentieth of a lookup's time.
		if i := slices.IndexFunc(commands, func(c namedCommand) bool { return c.name == a.args[0] }); i >= 0 {
			root.AddCommand(commands[i].setUp(a))
			return root
		}
	}
	root.Version = version()
	for _, command := range commands {
		root.AddCommand(command.setUp(a))
	}
	return root
}

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok || info.Main.Version == "" {
		return "(devel)"
	}
	return fmt.Sprintf("%s, built with %s", info.Main.Version, info.GoVersion)
}
