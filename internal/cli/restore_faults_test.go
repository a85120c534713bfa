package cli_test

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/slot"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

var faultSeeds = flag.Int("fault-seeds", 25, "how many seeds TestRestoreUnderFaults tries, on one server and on a cluster")

var debuggable = []string{"--enable-debug-command", "yes", "--rdbcompression", "no"}

// stateOf sums up a key's value and expiry. MIGRATE shifts that a little.
func (l live) stateOf(key string) string {
	expiry, _ := l.do("pexpiretime", key).(int64)
	if expiry > 0 {
		expiry = (expiry + 30_000) / 60_000
	}
	return fmt.Sprint(l.do("debug", "digest-value", key), " ", expiry)
}

// faultsDump has large and small keys of each type, and returns the state of each.
func faultsDump(t *testing.T) (path string, states map[string]string) {
	source := live{redistest.Start(t, redistest.Options{Args: debuggable}), t}
	for size, length := range map[string]int{"large": 30_000, "small": 1, "brief": 2} {
		for i := range 20 {
			item := strings.Repeat("x", length) + strconv.Itoa(i)
			source.do("append", "{a}string:"+size, item)
			source.do("rpush", "{b}list:"+size, item)
			source.do("sadd", "{c}set:"+size, item)
			source.do("hset", "{d}hash:"+size, i, item)
			source.do("zadd", "{e}zset:"+size, i, item)
			source.do("xadd", "{f}stream:"+size, i+1, "f", item)
		}
	}
	states = map[string]string{}
	for _, key := range source.Client.Keys(t.Context(), "*").Val() {
		if strings.HasSuffix(key, "brief") || key == "{c}set:large" {
			source.do("pexpireat", key, 4102444800000)
		}
		states[key] = source.stateOf(key)
	}
	return source.Save(t), states
}

// havoc is servers behind proxies, which make things go wrong at chosen commands.
type havoc struct {
	t      *testing.T
	nodes  []live
	fronts []*redistest.Proxy
	owners map[slot.Slot]int

	mutex    sync.Mutex
	random   *rand.Rand
	keys     []string
	commands int
	faultsAt []int
	version  string
	restarts []int
	moving   string // a key whose slot is half moved
	log      []string
}

func startHavoc(t *testing.T, nodes []live) *havoc {
	h := &havoc{t: t, nodes: nodes, restarts: make([]int, len(nodes)), owners: map[slot.Slot]int{}}
	for i, node := range nodes {
		h.fronts = append(h.fronts, node.Proxy(t, func(c *redistest.Call) wire.Value { return h.handle(i, c) }))
	}
	return h
}

func (h *havoc) ownerOf(key string) int {
	if owner, hasMoved := h.owners[slot.Of([]byte(key))]; hasMoved {
		return owner
	}
	return int(slot.Of([]byte(key))) * len(h.nodes) / slot.Count
}

func (h *havoc) handle(node int, c *redistest.Call) wire.Value {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.commands++; slices.Contains(h.faultsAt, h.commands) && h.strike(node, c) {
		return wire.Value{}
	}
	switch {
	case c.Is("INFO"):
		return redistest.WithFields(c.Forward(), "redis_version:"+h.version, fmt.Sprintf("run_id:%d-%d", node, h.restarts[node]))
	case c.Is("CONFIG", "GET", "proto-max-bulk-len"): // so that large keys go in parts
		return wire.Value{Kind: '*', Items: []wire.Value{{Kind: '$', Text: c.Words[2]}, {Kind: '$', Text: "100000"}}}
	}
	return c.Forward()
}

// strike reports whether the client is to lose its connection.
func (h *havoc) strike(node int, c *redistest.Call) (hangsUp bool) {
	faults := []string{"snapshot", "snapshot", "restart", "failover behind a proxy", "new connection behind a proxy", "lost request", "lost reply", "eviction"}
	if len(h.nodes) > 1 {
		faults = append(faults, "move", "move", "move", "move")
	}
	fault, server := faults[h.random.IntN(len(faults))], h.nodes[node]
	h.log = append(h.log, fmt.Sprintf("%s of node %d at command %d, %s", fault, node, h.commands, c.Name))
	switch fault {
	case "snapshot":
		server.do("save")
	case "restart", "failover behind a proxy":
		server.do("debug", "reload", "nosave")
		if h.restarts[node]++; fault == "restart" {
			c.Reset()
		}
		return fault == "restart"
	case "new connection behind a proxy":
		c.SwitchTo(server.Server)
	case "lost reply":
		c.Forward()
		return true
	case "eviction":
		if temporary := server.Client.Keys(h.t.Context(), "rdbseek:tmp:*").Val(); len(temporary) > 0 {
			server.Client.Del(h.t.Context(), temporary[h.random.IntN(len(temporary))])
		}
	case "move":
		h.move(h.moving != "" || h.random.IntN(2) == 0)
	}
	return fault == "lost request"
}

// move begins to move a slot, or goes on with that.
func (h *havoc) move(toTheEnd bool) {
	isNew := h.moving == ""
	if isNew {
		h.moving = h.keys[h.random.IntN(len(h.keys))]
	}
	moved, owner := slot.Of([]byte(h.moving)), h.ownerOf(h.moving)
	from, to := h.nodes[owner], h.nodes[1-owner]
	if isNew {
		to.do("cluster", "setslot", int(moved), "importing", from.do("cluster", "myid"))
		from.do("cluster", "setslot", int(moved), "migrating", to.do("cluster", "myid"))
	}
	for _, key := range from.Client.ClusterGetKeysInSlot(h.t.Context(), int(moved), 1000).Val() {
		if toTheEnd || h.random.IntN(2) == 0 {
			from.do("migrate", "127.0.0.1", to.setting("port"), key, 0, 60_000, "replace")
		}
	}
	if toTheEnd {
		id := to.do("cluster", "myid")
		to.do("cluster", "setslot", int(moved), "node", id)
		from.do("cluster", "setslot", int(moved), "node", id)
		h.owners[moved], h.moving = 1-owner, ""
		// Else old gossip could undo the next move.
		await(h.t, "one epoch", func() bool { return from.epoch() == to.epoch() })
	}
	// Going back to before the move would lose live keys, whatever a restore does.
	from.do("save")
	to.do("save")
}

func (l live) epoch() string {
	_, rest, _ := strings.Cut(l.Client.ClusterInfo(l.t.Context()).Val(), "cluster_current_epoch:")
	return strings.Fields(rest)[0]
}

func (h *havoc) states() map[string]string {
	states := map[string]string{}
	for _, key := range h.keys {
		states[key] = h.nodes[h.ownerOf(key)].stateOf(key)
	}
	return states
}

// prepare chooses the live keys and the faults, and returns the arguments of the restore.
func (h *havoc) prepare(seed int, all []string) []string {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.random, h.commands, h.faultsAt, h.log, h.keys = rand.New(rand.NewPCG(uint64(seed), 1)), 0, nil, nil, nil
	h.version = []string{"7.0.15", "6.2.0"}[h.random.IntN(2)] // the older one gets small keys as commands too
	for _, node := range h.nodes {
		node.do("flushall")
	}
	for _, i := range h.random.Perm(len(all))[:8] {
		if h.keys = append(h.keys, all[i]); h.random.IntN(3) == 0 {
			h.nodes[h.ownerOf(all[i])].do("set", all[i], "live")
		}
	}
	for _, node := range h.nodes {
		node.do("save")
	}
	for range 1 + h.random.IntN(4) {
		h.faultsAt = append(h.faultsAt, 1+h.random.IntN(220))
	}
	return append([]string{"--json", "--replace=" + strconv.FormatBool(h.random.IntN(3) > 0), "--to", h.fronts[0].URL()}, h.keys...)
}

// lastResults returns what the list of a restore says last of each key.
func lastResults(t *testing.T, list string) map[string]string {
	results := map[string]string{}
	for lines := bufio.NewScanner(strings.NewReader(list)); lines.Scan(); {
		var outcome struct{ Key, Result string }
		if err := json.Unmarshal(lines.Bytes(), &outcome); err != nil {
			t.Fatalf("%v in %s", err, lines.Bytes())
		}
		results[outcome.Key] = outcome.Result
	}
	return results
}

func (h *havoc) try(seed int, dump string, wanted map[string]string, tally map[string]int) {
	args := h.prepare(seed, slices.Sorted(maps.Keys(wanted)))
	before := h.states()
	r := run(h.t, append([]string{"restore", dump}, args...)...)
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.faultsAt = nil; h.moving != "" {
		h.move(true)
	}
	results, restored := lastResults(h.t, r.stdout), 0
	for key, state := range h.states() {
		isOld, isNew, result := state == before[key], state == wanted[key], results[key]
		if tally[result]++; result == "restored" {
			restored++
		}
		if result == "restored" && !isNew || result != "restored" && !isOld && (result != "unknown" || !isNew) ||
			!isOld && !strings.HasSuffix(before[key], " -2") && slices.Contains(args, "--replace=false") {
			h.t.Errorf("seed %d: %s is reported as %q; it is %s, was %s, and should be %s\n%q\n%s", seed, key, result, state, before[key], wanted[key], h.log, r.stderr)
		}
	}
	if r.code == 0 && restored < len(h.keys) || r.code == 1 && restored == len(h.keys) || r.code > 2 || r.code == 1 && strings.Contains(r.stdout, "unknown") {
		h.t.Errorf("seed %d: exit %d with %d of %d keys restored\n%q\n%s", seed, r.code, restored, len(h.keys), h.log, r.stderr)
	}
	tally[fmt.Sprint("exit ", r.code)]++
}

func TestRestoreUnderFaults(t *testing.T) {
	t.Parallel()
	dump, wanted := faultsDump(t)
	for name, start := range map[string]func(*testing.T) *havoc{
		"one server": func(t *testing.T) *havoc {
			return startHavoc(t, []live{{redistest.Start(t, redistest.Options{Args: debuggable}), t}})
		},
		"cluster": func(t *testing.T) *havoc {
			h := startHavoc(t, formCluster(t, 2, func(int) redistest.Options { return redistest.Options{Args: debuggable} }))
			for i, node := range h.nodes {
				_, port, _ := net.SplitHostPort(h.fronts[i].Addr)
				node.do("config", "set", "cluster-announce-port", port)
				await(t, "the proxy's port", func() bool { return strings.Contains(h.nodes[1-i].do("cluster", "nodes").(string), ":"+port+"@") })
			}
			return h
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h, tally := start(t), map[string]int{}
			for seed := range *faultSeeds {
				h.try(seed, dump, wanted, tally)
			}
			if t.Log(tally); tally["restored"] == 0 || tally["exit 2"] == 0 {
				t.Errorf("the faults are too many or too few: %v", tally)
			}
		})
	}
}
