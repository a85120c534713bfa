package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/redis/command"
	"github.com/rdbseek/rdbseek/internal/redis/server"
)

type serveCommand struct {
	*app
	clockFlag
	accessFlags
	maxClients int
}

func (a *app) serveCommand() *cobra.Command {
	c := &serveCommand{app: a}
	serve := &cobra.Command{
		Use:   "serve DUMP",
		Short: "Answer Redis clients from the dump",
		Long: `Answer Redis clients from the dump, as a read-only server, without loading it.

Listening beyond loopback needs a password, from $RDBSEEK_PASSWORD or
--password-file, or else --no-password. On SIGHUP the server opens the file that
DUMP then names, and switches to it once that is indexed.`,
		Example: `  rdbseek serve dump.rdb &
  redis-cli -p 6380 HGETALL user:1
  rdbseek serve dump.rdb --unixsocket backup.sock
  rdbseek serve dump.rdb --listen :6380 --password-file secret \
      --tls-cert cert.pem --tls-key key.pem`,
		Args:              dumpThen(0),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return c.run(args[0]) },
	}
	c.addClock(serve)
	c.addAccess(serve)
	serve.Flags().IntVar(&c.maxClients, "max-clients", 10000, "refuse more than `N` connections")
	return serve
}

func (c *serveCommand) run(dump string) error {
	if c.maxClients < 1 {
		return usagef("--max-clients must be at least 1")
	}
	// From here on, a SIGHUP that comes while the first dump is being indexed waits its turn.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	// Whoever reads the messages may leave, which is no reason to end.
	brokenPipes := make(chan os.Signal, 1)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	defer signal.Stop(brokenPipes)

	// Listening comes first, so that a mistake does not wait for an index.
	access, err := unlessInterrupted(c.ctx, func() (access, error) { return c.openAccess(c.console) }) // the password may be on a pipe
	if err != nil {
		return err
	}
	defer access.close()
	ctx, stop := context.WithCancel(c.ctx)
	defer stop()
	source, err := c.openSource(dump)
	if err != nil {
		return err
	}
	s := server.New(source, server.Options{
		Host: &command.Host{Password: access.password, Version: version(), Port: access.port, MaxClients: c.maxClients, Started: time.Now()},
		TLS:  access.tls, Logf: c.console.warnf,
	})
	for _, listener := range access.listeners {
		c.console.notef("serving %s on %s", source.Path(), listener.Addr())
	}
	var reloading sync.WaitGroup
	reloading.Go(func() {
		for {
			select {
			case <-hangups:
				c.reload(s, dump)
			case <-ctx.Done():
				return
			}
		}
	})
	err = s.Serve(ctx, access.listeners...)
	stop()
	reloading.Wait()
	return err
}

func (c *serveCommand) openSource(dump string) (*command.Source, error) {
	b, err := c.open(dump, needIndex)
	if err != nil {
		return nil, err
	}
	source, err := command.NewSource(b, c.clock())
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return source, nil
}

func (c *serveCommand) reload(s *server.Server, dump string) {
	// Opening a pipe again would wait for a writer.
	if info, err := os.Stat(dump); dump == input.Stdin || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		c.console.warnf("a dump that came through a pipe cannot be opened again")
		return
	}
	if source, err := c.openSource(dump); err == nil {
		s.Swap(source)
		c.console.notef("switched to the new %s", source.Path())
	} else if c.ctx.Err() == nil {
		c.console.warnf("still serving the old dump: %v", err)
	}
}
