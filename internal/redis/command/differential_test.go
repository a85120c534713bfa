package command_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/command"
	"github.com/rdbseek/rdbseek/internal/testing/differential"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

func TestRepliesAgreeWithRedis(t *testing.T) {
	world := differential.New(t, 1)
	c := open(t, world.Dump, command.RealTime)
	world.Compare(t, 2, 6000, c.pipeline)

	world.Compare(t, 3, 2500, open(t, withSortedSetsReordered(t, c), command.RealTime).pipeline)

	// A payload's version is our own choice, so the server is asked what it makes of one.
	redis := wire.Dial(t, world.Redis.Socket)
	for _, key := range c.do("KEYS", "*").Items {
		if got := redis.Do("RESTORE", "copy", "0", c.do("DUMP", key.Text).Text, "REPLACE"); got.String() != "+OK" {
			t.Fatalf("RESTORE of %s: %s", key, got)
		}
		redis.Do("PERSIST", key.Text) // the digest covers the expiry
		if digests := redis.Do("DEBUG", "DIGEST-VALUE", key.Text, "copy"); len(digests.Items) != 2 || digests.Items[0].Text != digests.Items[1].Text {
			t.Errorf("%s differs after DUMP and RESTORE: %s", key, digests)
		}
	}
}

// withSortedSetsReordered copies a database, with its sorted sets stored as other servers do: rising, or in no order.
func withSortedSetsReordered(t *testing.T, c *client) string {
	const sortedSet, footerSize = 5, 10
	random := rand.New(rand.NewPCG(1, 2))
	var records [][]byte
	for i, key := range c.do("KEYS", "*").Items {
		if ms, _ := strconv.ParseInt(c.do("PEXPIRETIME", key.Text).Text, 10, 64); ms > 0 {
			records = append(records, rdb.Expiry(ms))
		}
		payload := []byte(c.do("DUMP", key.Text).Text)
		value := payload[1 : len(payload)-footerSize]
		if payload[0] == sortedSet {
			var members [][]byte
			for pair := range slices.Chunk(c.do("ZRANGE", key.Text, "0", "-1", "WITHSCORES").Items, 2) {
				score, _ := strconv.ParseFloat(pair[1].Text, 64)
				members = append(members, rdb.Join(rdb.Str(pair[0].Text), rdb.F64(score)))
			}
			if i%2 == 0 {
				random.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
			}
			value = rdb.Join(rdb.Len(len(members)), rdb.Join(members...))
		}
		records = append(records, rdb.Key(payload[0], key.Text, value))
	}
	return build(t, "REDIS0010", records...)
}
