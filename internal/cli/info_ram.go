package cli

import (
	"cmp"
	"fmt"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/redis/ram"
	"github.com/rdbseek/rdbseek/query"
)

// memoryTotal is the estimate for one shard.
type memoryTotal struct {
	keys, tables int64
	reported     int64 // by the server that saved it; 0 if it did not say
}

// totalsOf returns nil unless memory is asked for.
func (c *infoCommand) totalsOf(b *query.Backup) (map[*query.Dump]*memoryTotal, error) {
	sizer, err := c.memoryFlags.choose(b, c.console)
	if sizer == nil {
		return nil, err
	}
	totals := map[*query.Dump]*memoryTotal{}
	for _, shard := range b.Shards() {
		totals[shard] = new(memoryTotal)
	}
	err = b.WalkBatches(c.ctx, query.WalkOptions{}, func(batch *query.Batch) error {
		sizes, err := sizer.OfEach(batch)
		if err = cmp.Or(batch.Await(), err); err != nil {
			return err
		}
		for i, size := range sizes {
			totals[batch.Records[i].Shard()].keys += size
		}
		return nil
	})
	return totals, err
}

func (t *memoryTotal) complete(server *ram.Server, info query.Info, summary query.Summary) {
	dbs, _ := byDatabase(summary.Counts)
	for _, db := range dbs {
		t.tables += server.Keyspace(db.keys, db.expiring)
	}
	t.reported = ram.Reported(info)
}

func (c *infoCommand) printMemory(shard *query.Dump, info query.Info, summary query.Summary) {
	t, server := c.totals[shard], c.memoryFlags.server
	if t == nil {
		return
	}
	t.complete(server, info, summary)
	c.infoLine("memory", "%d bytes (%s), estimated for %s: %s in keys, %s in the keyspace's tables",
		t.keys+t.tables, numbers.Size(t.keys+t.tables), server.Name(), numbers.Size(t.keys), numbers.Size(t.tables))
	if t.reported == 0 {
		c.infoLine("used-mem", "not recorded")
	} else {
		c.infoLine("used-mem", "%d bytes (%s) when it was saved, with the server's own, its clients' and its buffers", t.reported, numbers.Size(t.reported))
	}
}

func (c *infoCommand) memoryJSON(shard *query.Dump, info query.Info, summary query.Summary) {
	t, server := c.totals[shard], c.memoryFlags.server
	if t == nil {
		return
	}
	t.complete(server, info, summary)
	fmt.Fprintf(c.out, `,"ram":%d,"ram_keys":%d,"ram_tables":%d,"ram_server":%q`, t.keys+t.tables, t.keys, t.tables, server.Name())
	if t.reported > 0 {
		fmt.Fprintf(c.out, `,"used_mem":%d`, t.reported)
	}
}
