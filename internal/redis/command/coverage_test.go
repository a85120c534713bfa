package command_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/command"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

func TestEveryReadCommandOfAServerIsAnsweredOrRefused(t *testing.T) {
	refused := []string{"eval_ro", "evalsha_ro", "fcall_ro", "lolwut"}
	c, reads := small(t), 0
	var visit func(infos []wire.Value)
	visit = func(infos []wire.Value) {
		for _, info := range infos {
			name := info.Items[0].Text
			if visit(info.Items[9].Items); !slices.ContainsFunc(info.Items[2].Items, func(flag wire.Value) bool { return flag.Text == "readonly" }) {
				continue
			}
			reads++
			if slices.Contains(refused, name) {
				c.check(name + " => -ERR unknown command '" + name + "': rdbseek does not have it")
			} else if ours := c.do("COMMAND", "INFO", name).Items[0].Items; len(ours) == 0 {
				t.Errorf("%s is not answered", name)
			} else if ours[3].Text != info.Items[3].Text || ours[4].Text != info.Items[4].Text {
				t.Errorf("%s has its keys at %s, want %s", name, ours[3:5], info.Items[3:5])
			}
		}
	}
	if visit(wire.Dial(t, redistest.Start(t, redistest.Options{}).Socket).Do("COMMAND").Items); reads < 80 {
		t.Errorf("the server has only %d read commands", reads)
	}
}

// recordedForm is that of testdata/replies. Of an error, only the first word counts.
func recordedForm(v wire.Value) any {
	switch {
	case v.Kind == '-':
		return map[string]any{"error": strings.Fields(v.Text)[0]}
	case v.Kind == ':':
		return json.Number(v.Text)
	case v.Wire() == "$-1\r\n", v.Wire() == "*-1\r\n":
		return nil
	case v.Kind != '*':
		return v.Text
	}
	items := []any{}
	for _, item := range v.Items {
		items = append(items, recordedForm(item))
	}
	return items
}

func TestRecordedReplies(t *testing.T) {
	for _, name := range []string{"scores", "arrays", "digest", "xnack"} {
		c := open(t, answers.Testdata("replies/"+name+".rdb"), command.AsSaved)
		for _, line := range answers.Of(t, answers.Testdata("replies/"+name+".rdb")) {
			var words []string
			for _, word := range line["command"].([]any) {
				words = append(words, word.(string))
			}
			got, want := recordedForm(c.do(words...)), line["reply"]
			if failure, is := want.(map[string]any); is {
				failure["error"] = strings.Fields(failure["error"].(string))[0]
			} else if items, is := got.([]any); is && words[0] == "ARINFO" && len(items) == len(want.([]any)) {
				for i := 7; i < len(items); i += 2 { // these describe the server's memory
					items[i] = want.([]any)[i]
				}
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %q\n got %v\nwant %v", name, words, got, want)
			}
		}
	}
}

func TestRepliesFollowTheDumpsServer(t *testing.T) {
	scores := rdb.Key(17, "z", rdb.Str(rdb.Listpack("a", "1e-7", "b", "0.00012345", "c", "0.001234", "d", "1.5e22", "e", "1e300")))
	open(t, build(t, "REDIS0012", rdb.Aux("used-mem", "2097152"), scores), command.AsSaved).check(`
		ZMSCORE z a b c d e => *["1e-7" "1.2345e-4" "0.001234" "1.5e+22" "1e+300"]
		BITCOUNT absent x y => -ERR value is not an integer…
		BITPOS absent 1 x => -ERR value is not an integer…
		BITCOUNT absent 0 1 => :0`)
	old := open(t, build(t, "REDIS0010", rdb.Aux("used-mem", "2097152"), scores), command.AsSaved)
	old.check(`
		ZSCORE z a => "9.9999999999999995e-08"
		BITCOUNT absent x y => :0`)
	if info := old.do("INFO", "memory").Text; !strings.Contains(info, "used_memory:2097152\r") {
		t.Errorf("INFO has %s", info)
	}
	open(t, answers.Testdata("replies/arrays.rdb"), command.AsSaved).check(`
		OBJECT ENCODING ring => "sliced-array"
		ARGREP dense - + RE ^..-7$ => *[:2]
		ARGREP dense - + RE '^\xc3' => *[:0 :2]`)
	full := open(t, answers.Testdata("replies/xnack.rdb"), command.AsSaved).do("XINFO", "STREAM", "jobs", "FULL").String()
	full = strings.ReplaceAll(full, `"`, "")
	for _, part := range []string{"idmp-duration :100 idmp-maxsize :100 pids-tracked :0 iids-tracked :0 iids-added :0 iids-duplicates :0", "pel-count :7 nacked-count :3"} {
		if !strings.Contains(full, part) {
			t.Errorf("%s lacks %s", full, part)
		}
	}
}

func TestLagAfterATrim(t *testing.T) {
	redis := redistest.Start(t, redistest.Options{})
	for _, line := range []string{"XADD s 1 n 1", "XADD s 2 n 1", "XADD s 3 n 1", "XADD s 4 n 1", "XGROUP CREATE s g 0", "XREADGROUP GROUP g c COUNT 1 STREAMS s >", "XTRIM s MAXLEN 1"} {
		wire.Dial(t, redis.Socket).Do(strings.Fields(line)...)
	}
	payload := []byte(wire.Dial(t, redis.Socket).Do("DUMP", "s").Text)
	for version, lag := range map[string]string{"7.0.15": "3", "8.8.0": "1"} {
		c := open(t, build(t, "REDIS0010", rdb.Aux("redis-ver", version), rdb.Key(payload[0], "s", payload[1:len(payload)-10])), command.AsSaved)
		c.check(`XINFO GROUPS s => *[*["name" "g" "consumers" :1 "pending" :1 "last-delivered-id" "1-0" "entries-read" :1 "lag" :` + lag + "]]")
	}
}

func counting(n int) (members []string) {
	for i := range n {
		members = append(members, strconv.Itoa(i))
	}
	return members
}

func TestRandomMembersAreMembersAndAllCome(t *testing.T) {
	c := open(t, build(t, "REDIS0011", rdb.Key(2, "few", rdb.Strs(counting(20)...)), rdb.Key(2, "many", rdb.Strs(counting(5000)...))), command.AsSaved)
	for key, size := range map[string]int{"few": 20, "many": 5000} {
		for _, count := range []int{1, 7, 15, -3, -50, size / 2} {
			seen, picks := map[int]bool{}, 0
			for ; picks < 2000; picks += max(count, -count) {
				drawn := map[int]bool{}
				for _, item := range c.do("SRANDMEMBER", key, strconv.Itoa(count)).Items {
					n, err := strconv.Atoi(item.Text)
					if err != nil || n >= size || count > 0 && drawn[n] {
						t.Fatalf("%d of %s has %s", count, key, item)
					}
					drawn[n], seen[n*10/size] = true, true
				}
			}
			if len(seen) != 10 {
				t.Errorf("%d of %s comes from only %d tenths", count, key, len(seen))
			}
		}
	}
}

func TestAlgebraOverShards(t *testing.T) {
	dir := t.TempDir()
	rdb.Overwrite(t, dir+"/1.rdb", rdb.File("REDIS0011", rdb.Key(2, "a", rdb.Strs("1", "x", "4999"))))
	rdb.Overwrite(t, dir+"/2.rdb", rdb.File("REDIS0011", rdb.Key(2, "b", rdb.Strs(counting(5000)...))))
	open(t, dir, command.AsSaved).check(`
		SINTER b a => *["1" "4999"]
		SDIFF a b => *["x"]
		ZINTER 2 a b WEIGHTS 2 3 WITHSCORES => *["1" "5" "4999" "5"]`)
}

func TestGatheringHasALimit(t *testing.T) {
	var members []string
	for i := range 130 {
		members = append(members, strconv.Itoa(i)+strings.Repeat("x", 1<<20))
	}
	c := open(t, build(t, "REDIS0011", rdb.Key(2, "s", rdb.Strs(members...)), rdb.String("long", strings.Repeat("x", 12_000))), command.AsSaved)
	for range 2 { // what is refused is given back
		c.check(`
			SUNION s => -ERR this command would have to gather more than 128 MiB…
			ZUNION 1 s => -ERR this command would…
			SORT_RO s ALPHA => -ERR this command would…
			LCS long long => -ERR Insufficient memory…
			SINTERCARD 2 s s => :130`)
	}
}

func TestPartsOfCompressedStrings(t *testing.T) {
	redis, random := redistest.Start(t, redistest.Options{}), rand.New(rand.NewPCG(1, 17))
	theirs := wire.Dial(t, redis.Socket)
	for range 3000 {
		theirs.Do("SETBIT", "bits", strconv.Itoa(random.IntN(16<<20)), "1")
	}
	c := open(t, redis.Save(t), command.AsSaved)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range 200 {
		at := random.IntN(2 << 20)
		for _, request := range [][]string{{"GETRANGE", "bits", fmt.Sprint(at), fmt.Sprint(at + 900)}, {"BITPOS", "bits", "1", fmt.Sprint(at)}, {"BITCOUNT", "bits", fmt.Sprint(at), fmt.Sprint(at + 9000), "BIT"}} {
			if got, want := c.do(request...).Wire(), theirs.Do(request...).Wire(); got != want {
				t.Fatalf("%q gives %q, want %q", request, got, want)
			}
		}
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 50<<20 {
		t.Errorf("%d bytes were allocated", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestTrackingAnswersAsRedis(t *testing.T) {
	theirs, c := wire.Dial(t, redistest.Start(t, redistest.Options{}).Socket), small(t)
	for line := range strings.SplitSeq("GETREDIR, TRACKINGINFO, CACHING YES, TRACKING x, TRACKING ON PREFIX a, TRACKING ON REDIRECT 999, TRACKING ON OPTIN OPTOUT, "+
		"TRACKING ON OPTIN NOLOOP, TRACKINGINFO, GETREDIR, CACHING NO, CACHING x, CACHING YES, TRACKING ON BCAST, TRACKING ON OPTOUT, TRACKING OFF, "+
		"TRACKING ON BCAST OPTIN, TRACKING ON BCAST PREFIX b PREFIX a, TRACKINGINFO, TRACKING OFF, TRACKING ON BCAST, TRACKINGINFO", ", ") {
		request := strings.Fields("CLIENT " + line)
		if got, want := c.do(request...), theirs.Do(request...); got.Wire() != want.Wire() {
			t.Errorf("%s gives %s, want %s", line, got, want)
		}
	}
}
