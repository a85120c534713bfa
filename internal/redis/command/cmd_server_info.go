package command

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
)

func info(s *Session, args [][]byte) error {
	var text []byte
	for _, section := range []struct {
		name  string
		lines func(*Session) (string, error)
	}{
		{"Server", serverInfo},
		{"Dump", dumpInfo},
		{"Clients", clientsInfo},
		{"Memory", memoryInfo},
		{"Persistence", persistenceInfo},
		{"Stats", statsInfo},
		{"Replication", fixedInfo("role:master\nconnected_slaves:0\n")},
		{"Cluster", fixedInfo("cluster_enabled:0\n")},
		{"Keyspace", keyspaceInfo},
	} {
		if len(args) > 1 && !slices.ContainsFunc(args[1:], func(arg []byte) bool {
			return is(arg, strings.ToLower(section.name)) || is(arg, "all") || is(arg, "default") || is(arg, "everything")
		}) {
			continue
		}
		lines, err := section.lines(s)
		if err != nil {
			return err
		}
		if len(text) > 0 {
			text = append(text, "\r\n"...)
		}
		text = fmt.Appendf(text, "# %s\r\n%s", section.name, strings.ReplaceAll(lines, "\n", "\r\n"))
	}
	s.out.Prose(text)
	return nil
}

func fixedInfo(lines string) func(*Session) (string, error) {
	return func(*Session) (string, error) { return lines, nil }
}

func serverInfo(s *Session) (string, error) {
	up := time.Since(s.host.Started)
	return fmt.Sprintf("redis_version:%s\nserver_name:rdbseek\nrdbseek_version:%s\nredis_mode:standalone\nos:%s %s\narch_bits:%d\n"+
		"process_id:%d\ntcp_port:%d\nuptime_in_seconds:%d\nuptime_in_days:%d\n",
		redisVersion, s.host.Version, runtime.GOOS, runtime.GOARCH, strconv.IntSize,
		os.Getpid(), s.host.Port, up/time.Second, up/(24*time.Hour)), nil
}

func dumpInfo(s *Session) (string, error) {
	source, clock, writer := s.source, "saved", "unknown"
	if source.clock == RealTime {
		clock = "now"
	}
	if source.writer != "" {
		writer = quoting.String([]byte(source.writer))
	}
	return fmt.Sprintf("dump_path:%s\ndump_files:%d\ndump_bytes:%d\ndump_server:%s\ndump_saved:%s\ndump_clock:%s\n",
		quoting.String([]byte(source.Path())), len(source.Shards()), source.size, writer, source.saved.UTC().Format(time.RFC3339), clock), nil
}

func clientsInfo(s *Session) (string, error) {
	connected, _ := s.host.countClients()
	return fmt.Sprintf("connected_clients:%d\nmaxclients:%d\nblocked_clients:%d\n", connected, s.host.MaxClients, s.host.blocked.Load()), nil
}

// memoryInfo tells what the data took on its server, and our own heap under a name of its own.
func memoryInfo(s *Session) (string, error) {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats) // importing runtime/metrics would slow the start of every command
	used := s.source.usedMemory
	return fmt.Sprintf("used_memory:%d\nused_memory_human:%.2fM\nmaxmemory:0\nmaxmemory_policy:noeviction\nrdbseek_heap:%d\n",
		used, float64(used)/(1<<20), stats.HeapAlloc), nil
}

func persistenceInfo(s *Session) (string, error) {
	return fmt.Sprintf("loading:0\nrdb_changes_since_last_save:0\nrdb_bgsave_in_progress:0\nrdb_last_save_time:%d\naof_enabled:0\n", s.source.saved.Unix()), nil
}

func statsInfo(s *Session) (string, error) {
	_, connections := s.host.countClients()
	return fmt.Sprintf("total_connections_received:%d\ntotal_commands_processed:%d\n", connections, s.host.commands.Load()), nil
}

func keyspaceInfo(s *Session) (string, error) {
	counts, err := s.keyCounts()
	var lines []byte
	for _, count := range counts {
		if count.keys > 0 { // avg_ttl is an estimate in Redis, and 0 until it has one
			lines = fmt.Appendf(lines, "db%d:keys=%d,expires=%d,avg_ttl=0\n", count.db, count.keys, count.expiring)
		}
	}
	return string(lines), err
}
