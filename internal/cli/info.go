package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

type infoCommand struct {
	*app
	asJSON      bool
	memoryFlags ramFlags
	totals      map[*query.Dump]*memoryTotal
}

func (a *app) infoCommand() *cobra.Command {
	c := &infoCommand{app: a}
	command := &cobra.Command{
		Use:   "info DUMP",
		Short: "Describe a dump: version, server, keys, checksum, index",
		Long:  "Describe a dump. With an index that is immediate; without one it reads the dump,\nand writes none.",
		Example: `  rdbseek info dump.rdb
  rdbseek info dump.rdb --json
  rdbseek info dump.rdb --ram`,
		Args:              dumpThen(0),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return c.run(args[0]) },
	}
	addJSONFlag(command, &c.asJSON)
	c.memoryFlags.add(command, "read all keys, and estimate a server's memory for them")
	return command
}

func (c *infoCommand) run(dump string) error {
	if err := c.memoryFlags.check(); err != nil {
		return err
	}
	return c.withBackup(dump, walkOnly, func(b *query.Backup) (err error) {
		if c.totals, err = c.totalsOf(b); err != nil {
			return err
		} else if c.asJSON {
			return c.printInfoJSON(b)
		}
		return c.printInfo(b)
	})
}

// dbCounts are the counts of one database, by type.
type dbCounts struct {
	db             query.DB
	keys, expiring int64
	types          []query.Count
}

func byDatabase(counts []query.Count) (dbs []dbCounts, keys int64) {
	for _, c := range counts {
		if len(dbs) == 0 || dbs[len(dbs)-1].db != c.DB {
			dbs = append(dbs, dbCounts{db: c.DB})
		}
		db := &dbs[len(dbs)-1]
		db.keys, db.expiring, db.types = db.keys+c.Keys, db.expiring+c.Expiring, append(db.types, c)
		keys += c.Keys
	}
	return dbs, keys
}

var checksumStates = map[decode.ChecksumState]string{
	decode.ChecksumAbsent: "absent", decode.ChecksumVerified: "verified",
	decode.ChecksumWrong: "wrong", decode.ChecksumUnchecked: "unchecked",
}

func (c *infoCommand) printInfo(b *query.Backup) error {
	for i, shard := range b.Shards() {
		if i > 0 {
			c.out.Literal("\n")
		}
		info, err := shard.Info()
		if err != nil {
			return err
		}
		c.printHeader(shard, info) // of use even if the rest is damaged
		c.flushToTerminal()
		hadSize := info.Size > 0
		info, summary, err := c.describe(shard)
		if err != nil {
			return err
		}
		if !hadSize {
			c.printSize(info)
		}
		c.printSummary(info, summary)
		c.printMemory(shard, info, summary)
	}
	c.printUnread(b)
	return nil
}

func (c *infoCommand) printInfoJSON(b *query.Backup) error {
	for i, shard := range b.Shards() {
		if err := c.shardJSON(shard); err != nil {
			return err
		}
		if i == len(b.Shards())-1 { // in no object of its own, since programs take each for a shard
			c.unreadJSON(b)
		}
		c.out.Literal("}\n")
	}
	return nil
}

func (a *app) describe(shard *query.Dump) (query.Info, query.Summary, error) {
	summary, err := shard.Summary(a.ctx)
	info, infoErr := shard.Info() // after Summary, which may have mended the index
	return info, summary, cmp.Or(err, infoErr)
}

func (a *app) infoLine(name, format string, args ...any) {
	fmt.Fprintf(a.out, "%-10s %s\n", name, quoting.String(fmt.Appendf(nil, format, args...)))
}

func (a *app) printHeader(shard *query.Dump, info query.Info) {
	a.infoLine("file", "%s", shard.Path())
	if info.Unpacked != "" {
		a.infoLine("unpacked", "%s", info.Unpacked)
	}
	if info.Size > 0 {
		a.printSize(info)
	}
	switch {
	case info.Version == 0:
		a.infoLine("version", "unknown: the header is lost")
	case info.Valkey:
		a.infoLine("version", "RDB %d (VALKEY)", info.Version)
	default:
		a.infoLine("version", "RDB %d", info.Version)
	}
	a.infoLine("server", "%s", cmp.Or(info.Server, "not recorded"))
	if info.Saved.IsZero() {
		a.infoLine("saved", "not recorded")
	} else {
		a.infoLine("saved", "%s", numbers.Time(info.Saved.UnixMilli()))
	}
}

func (a *app) printSize(info query.Info) {
	a.infoLine("size", "%d bytes (%s)", info.Size, numbers.Size(info.Size))
}

func (a *app) printSummary(info query.Info, summary query.Summary) {
	switch end, ready := summary.End, info.Index == query.IndexReady; {
	case end.State == decode.ChecksumVerified && ready:
		a.infoLine("checksum", "%016x, verified when the index was built", end.Checksum)
	case end.Checksum != 0:
		a.infoLine("checksum", "%016x, %s", end.Checksum, checksumStates[end.State])
	default:
		a.infoLine("checksum", "%s", checksumStates[end.State])
	}
	if info.IndexPath != "" {
		a.infoLine("index", "%s: %s (%s)", info.Index, info.IndexPath, numbers.Size(info.IndexSize))
	} else {
		a.infoLine("index", "%s", info.Index)
	}
	if summary.Functions > 0 {
		a.infoLine("libraries", "%d", summary.Functions)
	}
	if len(summary.ModuleData) > 0 {
		a.infoLine("modules", "data outside keys: %s", strings.Join(summary.ModuleData, ", "))
	}
	dbs, keys := byDatabase(summary.Counts)
	a.infoLine("keys", "%d", keys)
	for _, db := range dbs {
		var types []string
		for _, c := range db.types {
			types = append(types, fmt.Sprintf("%d %v", c.Keys, c.Type))
		}
		a.infoLine(fmt.Sprintf("db %d", db.db), "%d keys, %d with an expiry: %s", db.keys, db.expiring, strings.Join(types, ", "))
	}
}

// jsonText appends a member whose value is text, unless that is empty.
func (a *app) jsonText(name, text string) {
	if text != "" {
		a.out.Literal(`,"` + name + `":`)
		a.out.JSONBytes([]byte(text))
	}
}

// shardJSON appends a shard's object, and leaves it open.
func (c *infoCommand) shardJSON(shard *query.Dump) error {
	info, summary, err := c.describe(shard)
	if err != nil {
		return err
	}
	out := c.out
	dbs, keys := byDatabase(summary.Counts)
	fmt.Fprintf(out, `{"version":%d,"valkey":%t,"size":%d,"keys":%d,"libraries":%d`, info.Version, info.Valkey, info.Size, keys, summary.Functions)
	c.jsonText("file", shard.Path())
	c.jsonText("unpacked", info.Unpacked)
	c.jsonText("server", info.Server)
	if !info.Saved.IsZero() {
		fmt.Fprintf(out, `,"saved_ms":%d`, info.Saved.UnixMilli())
	}
	fmt.Fprintf(out, `,"checksum":{"state":%q,"stored":"%016x"},"index":{"state":%q,"size":%d`,
		checksumStates[summary.End.State], summary.End.Checksum, info.Index, info.IndexSize)
	c.jsonText("file", info.IndexPath)

	var objects []string
	for _, db := range dbs {
		var types []string
		for _, count := range db.types {
			types = append(types, fmt.Sprintf("%q:%d", count.Type, count.Keys))
		}
		objects = append(objects, fmt.Sprintf(`{"db":%d,"keys":%d,"expiring":%d,"types":{%s}}`, db.db, db.keys, db.expiring, strings.Join(types, ",")))
	}
	var modules []string
	for _, name := range summary.ModuleData {
		modules = append(modules, fmt.Sprintf(`{"module":%q}`, name))
	}
	fmt.Fprintf(out, `},"databases":[%s],"module_data":[%s],"aux":[`, strings.Join(objects, ","), strings.Join(modules, ","))
	for i, field := range info.Aux {
		if i > 0 {
			out.Literal(",")
		}
		out.JSONElement(query.Hash, &query.Element{Name: field.Name, Value: field.Value})
	}
	out.Literal("]")
	c.memoryJSON(shard, info, summary)
	return nil
}
