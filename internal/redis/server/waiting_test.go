package server_test

import (
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/command"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

func oneKey(t *testing.T) string {
	return rdb.Write(t, rdb.File("REDIS0011", rdb.String("k", "v")))
}

// awaitInfo waits for a line of INFO.
func awaitInfo(t *testing.T, s *running, line string) {
	t.Helper()
	conn := s.dial()
	defer conn.Close()
	for deadline := time.Now().Add(time.Minute); !strings.Contains(conn.Do("INFO", "clients").Text, line+"\r"); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("INFO never had %s", line)
		}
	}
}

func TestXreadBlocks(t *testing.T) {
	s := start(t, oneKey(t), &command.Host{})
	conn, began := s.dial(), time.Now()
	if got := conn.Do("XREAD", "BLOCK", "60", "STREAMS", "s", "$").Wire(); got != "*-1\r\n" || time.Since(began) < 60*time.Millisecond {
		t.Errorf("%q came after %v", got, time.Since(began))
	}
	forever := wire.Encode("XREAD", "BLOCK", "0", "STREAMS", "s", "$")
	conn.Send(wire.Encode("MULTI") + forever + wire.Encode("EXEC") + wire.Encode("GET", "k") + forever + wire.Encode("PING"))
	for _, want := range []string{"+OK", "+QUEUED", "*[nil*]", `"v"`} { // replies before the wait do not wait
		expect(t, conn.Next(), want)
	}
	leaver := s.dial()
	leaver.Send(forever)
	awaitInfo(t, s, "blocked_clients:2")
	_ = leaver.Close()
	awaitInfo(t, s, "blocked_clients:1")

	s.Swap(openSource(t, oneKey(t), t.TempDir()))
	if got := conn.Next().Wire(); got != "*-1\r\n" {
		t.Errorf("a swap gives %q", got)
	}
	expect(t, conn.Next(), "+PONG")
	expect(t, conn.Do("GET", "k"), `"v"`)
	conn.Send(forever)
	awaitInfo(t, s, "blocked_clients:1")
	s.stop()
}

func TestAClientThatCachesIsCutOffWithItsDump(t *testing.T) {
	s := start(t, oneKey(t), &command.Host{})
	caching, other := s.dial(), s.dial()
	expect(t, caching.Do("CLIENT", "TRACKING", "ON"), "+OK")
	expect(t, other.Do("CLIENT", "TRACKING", "ON"), "+OK")
	expect(t, other.Do("CLIENT", "TRACKING", "OFF"), "+OK")
	s.Swap(openSource(t, oneKey(t), t.TempDir()))
	expectClosed(t, caching)
	expect(t, other.Do("GET", "k"), `"v"`)
}

func TestALongCommandStopsWhenItsClientHasGone(t *testing.T) {
	members, request := make([]string, 100_000), []string{"SUNION"}
	for i := range members {
		members[i], request = strconv.Itoa(i), append(request, "s") // ten billion steps
	}
	s := start(t, rdb.Write(t, rdb.File("REDIS0011", rdb.Key(2, "s", rdb.Strs(members...)))), &command.Host{})
	conn := s.dial()
	conn.Send(wire.Encode(request...))
	awaitInfo(t, s, "connected_clients:2")
	_ = conn.Close()
	awaitInfo(t, s, "connected_clients:1")
}

func TestAClientThatOnlyStopsSendingGetsItsReply(t *testing.T) {
	members, request := make([]string, 4000), []string{"SINTERCARD", "1500"}
	for i := range members {
		members[i] = strconv.Itoa(i)
	}
	s := start(t, rdb.Write(t, rdb.File("REDIS0011", rdb.Key(2, "s", rdb.Strs(members...)))), &command.Host{})
	conn := s.dial()
	conn.Send(wire.Encode(append(request, slices.Repeat([]string{"s"}, 1500)...)...))
	if err := conn.Conn.(*net.UnixConn).CloseWrite(); err != nil {
		t.Fatal(err)
	}
	expect(t, conn.Next(), ":4000")
}
