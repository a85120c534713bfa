package cli

import (
	"cmp"
	"strings"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/redis/ram"
	"github.com/rdbseek/rdbseek/query"
	"github.com/spf13/cobra"
)

// ramFlags ask for estimates of a server's memory.
type ramFlags struct {
	isAsked bool
	name    string

	server     *ram.Server // nil until a dump is open, and unless asked for
	hasGuessed atomic.Bool
}

func (f *ramFlags) add(command *cobra.Command, usage string) {
	command.Flags().BoolVar(&f.isAsked, "ram", false, usage)
	command.Flags().StringVar(&f.name, "server", "", "estimate memory for the server `NAME`, such as redis-7.4, valkey-9.1 or redis-7.0-debian; implies --ram (default the one that wrote the dump)")
	refuseEmpty(command, "server")
	completeTo(command, "server", ram.Names())
}

func (f *ramFlags) isOn() bool { return f.isAsked || f.name != "" }

func (f *ramFlags) serverName() string {
	if f.server == nil {
		return ""
	}
	return f.server.Name()
}

func (f *ramFlags) check() error {
	if server, _ := ram.Named(f.name); server == nil && f.name != "" {
		return usagef("there is no server %q; the names are %s, each with -debian after it for that build", f.name, strings.Join(ram.Names(), ", "))
	}
	return nil
}

// choose settles on a server, says which, and returns what measures a key: nil unless memory is asked for.
func (f *ramFlags) choose(b *query.Backup, c *console) (choose.Sizer, error) {
	if !f.isOn() {
		return nil, nil
	}
	var isExact bool
	why := ""
	if f.server, isExact = ram.Named(f.name); f.server == nil {
		var err error
		if f.server, why, err = writerOf(b); err != nil {
			return nil, err
		}
	} else if !isExact {
		why = ", the nearest to " + f.name + " that there is a model of"
	}
	c.notef("memory is an estimate of what MEMORY USAGE would say on %s%s", f.server.Name(), why)
	return func(rec *query.Record, buf *query.Buffer) (int64, error) {
		if ram.IsGuess(rec) && !f.hasGuessed.Swap(true) {
			c.warnf("the estimate is a guess for values of type %v, and others that have no model: it is their size in the dump", rec.Type())
		}
		return f.server.Estimate(rec, buf)
	}, nil
}

// writerOf takes one model for all shards, so that their figures can be compared.
func writerOf(b *query.Backup) (server *ram.Server, why string, _ error) {
	for _, shard := range b.Shards() {
		info, err := shard.Info()
		if err != nil {
			return nil, "", err
		}
		switch own, isExact := ram.Of(info); {
		case server == nil && isExact:
			server, why = own, ", which wrote the dump"
		case server == nil:
			server, why = own, ", the nearest to the dump's own ("+quoting.String([]byte(cmp.Or(info.Server, "not recorded")))+")"
		case own.Name() != server.Name():
			why = ", though not all shards are of that"
		}
	}
	return server, why + "; --server chooses another", nil
}
