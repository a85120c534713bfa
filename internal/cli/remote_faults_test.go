package cli_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/cli"
	"github.com/rdbseek/rdbseek/internal/input/web"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/stores"
	"github.com/rdbseek/rdbseek/query"
	"github.com/rdbseek/rdbseek/query/remote"
)

type recorded = func() *httptest.ResponseRecorder

// beImpatient keeps the waits short. A stall is waited for only in tests that say so.
func beImpatient(t *testing.T, stall time.Duration) {
	usual := web.Patience
	t.Cleanup(func() { web.Patience = usual })
	web.Patience.FirstWait, web.Patience.Stall = time.Millisecond, stall
}

// firstOfEach meddles with a range only the first time that its end is asked for, and so lets a retry through.
func firstOfEach(meddle stores.Meddler) stores.Meddler {
	var seen sync.Map
	return func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
		_, end, _ := strings.Cut(r.Header.Get("Range"), "-")
		_, isRetry := seen.LoadOrStore(r.URL.Path+end, true)
		return !isRetry && meddle(n, w, r, answer)
	}
}

func refuse(status int, code string, header ...string) stores.Meddler {
	return func(_ int, w http.ResponseWriter, r *http.Request, _ recorded) bool {
		for pair := range slices.Chunk(header, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, html.EscapeString(r.URL.String()))
		return true
	}
}

func changeRange(change func(from, to int) (int, int)) stores.Meddler {
	return func(_ int, _ http.ResponseWriter, r *http.Request, _ recorded) bool {
		var from, to int
		if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &from, &to); err == nil {
			from, to = change(from, to)
			r.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", max(from, 0), to))
		}
		return false
	}
}

func changeHeaders(dropFromRequest []string, change func(http.Header)) stores.Meddler {
	return func(_ int, _ http.ResponseWriter, r *http.Request, answer recorded) bool {
		for _, name := range dropFromRequest {
			r.Header.Del(name)
		}
		change(answer().Header())
		return false
	}
}

func cutShort(_ int, w http.ResponseWriter, _ *http.Request, answer recorded) bool {
	stores.Send(w, answer(), answer().Body.Len()/2)
	panic(http.ErrAbortHandler)
}

func stall(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
	if n%2 == 0 {
		stores.Send(w, answer(), answer().Body.Len()/2)
	}
	<-r.Context().Done()
	return true
}

// The versions of a server's, by what is left of them.
var (
	demands    = []string{"If-Match", "If-Unmodified-Since"}
	validators = map[string]stores.Meddler{
		"a strong tag":     changeHeaders(nil, func(http.Header) {}),
		"no heed":          changeHeaders(demands, func(http.Header) {}),
		"a weak tag":       changeHeaders(nil, func(h http.Header) { h.Set("Etag", `W/"same"`) }),
		"an empty tag":     changeHeaders(demands, func(h http.Header) { h.Set("Etag", `""`) }),
		"a tag not quoted": changeHeaders(nil, func(h http.Header) { h.Set("Etag", strings.Trim(h.Get("Etag"), `"`)); h.Del("Last-Modified") }),
		"a date alone":     changeHeaders(nil, func(h http.Header) { h.Del("Etag") }),
	}
)

func TestPassingFaultsChangeNoAnswer(t *testing.T) {
	beImpatient(t, web.Patience.Stall)
	server, data := stores.StartFake(t), noisyDump()
	address := server.Put("bucket/dump", data)
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	faults := map[string]stores.Meddler{
		"a reset":          firstOfEach(func(int, http.ResponseWriter, *http.Request, recorded) bool { panic(http.ErrAbortHandler) }),
		"a cut":            firstOfEach(cutShort),
		"a shorter range":  changeRange(func(from, to int) (int, int) { return from, min(to, from+100_000) }),
		"a wider range":    changeRange(func(from, to int) (int, int) { return from - 999, to + 999 }),
		"a later range":    firstOfEach(changeRange(func(from, to int) (int, int) { return from + 5, to })),
		"an earlier range": firstOfEach(changeRange(func(int, int) (int, int) { return 0, 99 })),
		"no Content-Range": firstOfEach(changeHeaders(nil, func(h http.Header) { h.Del("Content-Range") })),
		"ranges ignored at times": func(n int, _ http.ResponseWriter, r *http.Request, _ recorded) bool {
			if n > 2 {
				r.Header.Del("Range")
			}
			return false
		},
	}
	for _, status := range []int{429, 500, 502, 503, 504} {
		faults[strconv.Itoa(status)] = firstOfEach(refuse(status, "SlowDown"))
	}
	maps.Copy(faults, validators)
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			for _, address := range []string{address, "s3://bucket/dump"} {
				server.Meddle(fault)
				run(t, "get", address, "k:22222", freshCache(t)).exits(0).prints(noisyValue(22222)).never("copy")
			}
		})
	}
}

func TestWaits(t *testing.T) {
	beImpatient(t, 150*time.Millisecond)
	server := stores.StartFake(t)
	address := server.Put("dump", savedAt(1, 0, 5000))
	server.Meddle(firstOfEach(stall))
	run(t, "exec", address, "DBSIZE").exits(0).prints("5000\n")
	server.Meddle(stall)
	run(t, "info", address).exits(2).says("does not answer", "gave up")

	web.Patience.Stall = time.Minute
	start := time.Now()
	server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
		return n == 1 && refuse(503, "", "Retry-After", "1")(n, w, r, answer)
	})
	if run(t, "info", address).exits(0); time.Since(start) < time.Second {
		t.Error("Retry-After was not heeded")
	}
	for _, at := range []int{1, 2, 3} { // the dump's head, the index's, and the pass
		ctx, interrupt := context.WithCancel(t.Context())
		server.Meddle(func(n int, _ http.ResponseWriter, r *http.Request, _ recorded) bool {
			if n >= at {
				interrupt()
				<-r.Context().Done()
			}
			return n >= at
		})
		if code := cli.Run(ctx, []string{"get", address, "k", freshCache(t)}, nil, io.Discard, io.Discard); code != 130 || time.Since(start) > 30*time.Second {
			t.Errorf("an interrupt at request %d gave exit %d, after %v", at, code, time.Since(start))
		}
		interrupt()
	}
}

func TestLastingFaultsNameTheirCause(t *testing.T) {
	beImpatient(t, web.Patience.Stall)
	server := stores.StartFake(t)
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	signed := strings.Replace(server.Put("bucket/dump", noisyDump()), "//", "//user:hush@", 1) + "?Signature=hush"
	for _, c := range []struct {
		fault    stores.Meddler
		requests int
		says     string
	}{
		{refuse(404, "NoSuchKey"), 1, "no such object"},
		{refuse(403, "AccessDenied"), 1, "access denied"},
		{refuse(403, "InvalidObjectState"), 1, "archived"},
		{refuse(412, ""), 1, "HTTP 412"},
		{refuse(503, "SlowDown"), 6, "gave up"},
		{refuse(429, "", "Retry-After", "3600"), 1, "try again later"},
	} {
		for _, address := range []string{signed, "s3://bucket/dump"} {
			server.Meddle(c.fault)
			run(t, "get", address, "k:1").exits(2).says(c.says, "bucket/dump: ").never("hush")
			if requests, _ := server.Requests(); len(requests) != c.requests {
				t.Errorf("%s: %d requests, want %d", c.says, len(requests), c.requests)
			}
		}
	}
	server.Meddle(refuse(301, "PermanentRedirect", "X-Amz-Bucket-Region", "eu-north-1"))
	run(t, "keys", "s3://bucket/dump").exits(2).says("AWS_REGION=eu-north-1")
	run(t, "keys", "s3://bucket/").exits(2).says("AWS_REGION=eu-north-1")
	server.Meddle(refuse(302, "", "Location", "/again?hush"))
	run(t, "keys", signed).exits(2).says("redirects").never("hush")
	server.Meddle(refuse(302, "", "Location", "http://%zz/?hush"))
	run(t, "keys", signed).exits(2).says("redirects").never("hush")

	untrusted := httptest.NewUnstartedServer(server)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	run(t, "keys", untrusted.URL+"/dump?hush").exits(2).says("certificate", "SSL_CERT_FILE").never("hush")
	run(t, "keys", "http://127.0.0.1:0/dump?hush").exits(2).says("connection").never("hush")
	run(t, "keys", "gs://bucket/dump?hush").exits(2).says("presigned").never("hush")
}

func TestFailureAtAnyRequestIsNeverAnAnswer(t *testing.T) {
	t.Parallel()
	server, data := stores.StartFake(t), noisyDump()
	address := server.Put("dump", data)
	server.Put("dump.idx", indexOf(t, data))
	for _, command := range [][]string{{"get", address, "k:22222", "k:9"}, {"get", address, "hash", "--field", "f:9000"}, {"keys", address, "k:2999?"}, {"verify", address}, {"exec", address, "HLEN", "hash"}} {
		server.Meddle(nil)
		want := run(t, slices.Insert(command, 0, freshCache(t))...).exits(0)
		requests, _ := server.Requests()
		for at := range len(requests) {
			server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
				return n > at && refuse(403, "")(n, w, r, answer)
			})
			if got := run(t, slices.Insert(command, 0, freshCache(t))...); got.code == 0 {
				got.prints(want.stdout)
			} else if command[0] != "exec" || got.code != 1 {
				got.exits(2).says("access denied").never("damaged")
			}
		}
	}
}

func TestReplacedObjectGivesNoMix(t *testing.T) {
	t.Parallel()
	old := rdb.WithoutChecksum(noisyDump())
	next := bytes.ReplaceAll(old, []byte(noisyValue(22222)), []byte(noisyValue(5)))
	for name, validator := range validators {
		for _, replacement := range [][]byte{next, next[:len(next)/2], nil} {
			server, cache := stores.StartFake(t), freshCache(t)
			address := server.Put("dump", old)
			server.Meddle(validator)
			run(t, "index", address, cache).exits(0)
			for _, command := range [][]string{{"get", address, "k:22222"}, {"export", address, "--match", "k:22222"}} {
				server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
					if n == 2 {
						server.Put("dump", replacement)
					}
					return validator(n, w, r, answer)
				})
				run(t, append(command, cache)...).exits(2).prints("").says("replaced")
				server.Put("dump", old)
			}
			if replacement = next; name == "a strong tag" { // the old index must not pass for the new object's
				server.Meddle(nil)
				run(t, "get", server.Put("dump", replacement), "k:22222", cache).exits(0).prints(noisyValue(5)).says("indexed")
			}
		}
	}
}

func TestServerWithoutRangesOrVersionsIsReadOnce(t *testing.T) {
	beImpatient(t, web.Patience.Stall)
	root, cache := t.TempDir(), freshCache(t)
	rdb.Overwrite(t, filepath.Join(root, "dump"), noisyDump())
	server := stores.StartFake(t)
	address := server.Put("dump", noisyDump())
	server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
		r.Header.Del("Range")
		return n == 2 && cutShort(n, w, r, answer)
	})
	run(t, "get", address, "k:22222", cache).exits(0).prints(noisyValue(22222)).says("does not serve byte ranges")
	run(t, "get", address, "k:1", cache).exits(0).prints(noisyValue(1)).never("rdbseek")

	dir := t.TempDir()
	server.Meddle(changeHeaders(nil, func(h http.Header) { h.Del("Etag"); h.Del("Last-Modified") }))
	run(t, "get", address, "k:22222", "--index-dir", dir).exits(0).prints(noisyValue(22222)).says("neither a strong ETag nor a date")
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("%v are left, which nothing could tell to be out of date", files)
	}
	server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool { // a script that serves several under one path
		r.URL.Path = "/" + r.URL.RawQuery
		return changeHeaders([]string{"Range", "If-Unmodified-Since"}, func(h http.Header) {
			h.Del("Etag")
			h.Set("Last-Modified", "Mon, 02 Jan 2006 15:04:05 GMT")
		})(n, w, r, answer)
	})
	server.Put("x", savedAt(1, 100, 200))
	server.Put("y", savedAt(1, 200, 300))
	run(t, "diff", server.URL+"/download?x", server.URL+"/download?y", cache).exits(1).says("100 added")

	server.Meddle(nil)
	run(t, "info", server.Put("empty", []byte{})).exits(3).says("it is empty")
	run(t, "get", stores.Nginx(t, root, "max_ranges 0;")+"/dump", "k:22222", cache).exits(0).prints(noisyValue(22222)).says("does not serve byte ranges")
}

func TestRequestsAreWhatEveryStoreTakes(t *testing.T) {
	t.Parallel()
	server := stores.StartFake(t)
	server.Put("dump", gzipped(noisyDump()))
	closed := regexp.MustCompile(`^bytes=\d+-\d+$`)
	server.Meddle(func(_ int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
		if r.Method != http.MethodGet || !closed.MatchString(r.Header.Get("Range")) || r.Referer() != "" || strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
			t.Errorf("%s with %v", r.Method, r.Header)
		}
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/dump", http.StatusFound)
			return true
		}
		answer().Header().Set("Content-Encoding", "gzip")
		return false
	})
	run(t, "get", server.URL+"/moved?hush", "k:22222").exits(0).prints(noisyValue(22222))
}

func TestSecretsReachNoMessageOrFile(t *testing.T) {
	t.Parallel()
	server, dir := stores.StartFake(t), t.TempDir()
	signed := func(name string, data []byte) string {
		return strings.Replace(server.Put(name, data), "//", "//user:hush@", 1) + "?X-Amz-Signature=hush/hush#hush"
	}
	data := savedAt(1, 0, 50)
	for _, address := range []string{
		signed("a.rdb", data), signed("b.rdb.gz", gzipped(data)), signed("c.zst", zstdFrame(data)), signed("cut.rdb", data[:200]), signed("none", nil),
		signed("shards.tar", rdb.Read(t, inputCase(t, "shards.tar"))), "http://user:hush/hush@127.0.0.1:0/dump", "http://user:hush%zz@127.0.0.1:0/dump?hush",
		"s3://user:hush@bucket/dump", "ftp://user:p@hush/hush@host/dump", "gs://bucket/dump?sig=hush",
	} {
		for _, line := range []string{
			"info @", "info @ --json", "index @ --json", "verify @", "keys @ --json", "locate @ k", "du @ --svg -", "diff @ @", "exec @ INFO", "export @ --format rdb --salvage",
			"@", "get k @", "info @ @", "info @ --index=@", "index " + rdb.Write(t, data) + " --index=@ " + freshCache(t), "get @ --keys-from @", "index @ --upload", "info --memory @",
		} {
			run(t, append([]string{"--index-dir", dir}, strings.Fields(strings.ReplaceAll(line, "@", address))...)...).never("hush")
		}
	}
	files, err := os.ReadDir(dir)
	check(t, err)
	for _, file := range files {
		info, err := file.Info()
		if check(t, err); bytes.Contains(append(rdb.Read(t, filepath.Join(dir, file.Name())), file.Name()...), []byte("hush")) || info.Mode()&0o077 != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has a secret, or the mode %v", file.Name(), info.Mode())
		}
	}
	if len(files) < 4 {
		t.Errorf("only %v were written", files)
	}
}

func TestListingHasPages(t *testing.T) {
	server := stores.StartFake(t)
	t.Setenv("AWS_ENDPOINT_URL", server.URL)
	for i := range 3 {
		server.Put(fmt.Sprint("bucket/n/", i, ".rdb"), savedAt(1, 10*i, 10*i+10))
	}
	refused := ""
	server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
		if !r.URL.Query().Has("list-type") { // as without the right to list
			return (answer().Code == http.StatusNotFound || r.URL.Path == refused) && refuse(403, "AccessDenied")(n, w, r, answer)
		}
		page, _ := strconv.Atoi(r.URL.Query().Get("continuation-token"))
		fmt.Fprintf(w, "<ListBucketResult><IsTruncated>%t</IsTruncated><NextContinuationToken>%d</NextContinuationToken>"+
			"<Contents><Key>n/%d.rdb</Key><Size>9</Size></Contents></ListBucketResult>", page < 2, page+1, page)
		return true
	})
	run(t, "exec", "s3://bucket/n/", "DBSIZE").exits(0).prints("30\n").says("a missing object gives this too")
	refused = "/bucket/n/1.rdb"
	run(t, "exec", "--salvage", "s3://bucket/n/", "DBSIZE").exits(2).says("s3://bucket/n/1.rdb: access denied")
}

func TestRestoreStopsWhereItsSourceFails(t *testing.T) {
	t.Parallel()
	server, redis, cache := stores.StartFake(t), redistest.Start(t, redistest.Options{}), freshCache(t)
	address := server.Put("dump", noisyDump())
	args := []string{"restore", address, "hash", "k:1", "--to", "unix://" + redis.Socket, "--replace", cache}
	run(t, "index", address, cache).exits(0)
	server.Meddle(nil)
	run(t, args...).exits(0)
	requests, _ := server.Requests()
	for at := range len(requests) {
		server.Meddle(func(n int, w http.ResponseWriter, r *http.Request, answer recorded) bool {
			return n > at && refuse(403, "")(n, w, r, answer)
		})
		if got := run(t, args...); got.code != 0 || at < len(requests)/2 { // the last may only be read ahead
			got.exits(2).says(address + ": access denied")
		}
		if fields := redis.Client.HLen(t.Context(), "hash").Val(); fields != 30_000 {
			t.Errorf("the live hash has %d fields left", fields)
		}
	}
}

func TestRotInACompressedObjectCostsOnlyItsChunk(t *testing.T) {
	t.Parallel()
	server, packed := stores.StartFake(t), gzipped(noisyDump())
	server.Put("dump.idx", indexOf(t, packed, "--no-unpack"))
	packed[len(packed)/3] ^= 0x55
	backup, err := remote.Open(t.Context(), server.Put("dump", packed), remote.Options{Options: query.Options{IndexDir: t.TempDir()}})
	check(t, err)
	defer backup.Close()
	var states []byte
	for i := 0; i < 30_000; i += 2500 {
		if rec, err := backup.Get(0, fmt.Append(nil, "k:", i)); errors.Is(err, query.ErrDamaged) {
			states = append(states, 'x')
		} else if value, _ := rec.Bytes(nil); string(value) == noisyValue(i) {
			states = append(states, '.')
		} else {
			t.Errorf("key %d is %q: %v", i, value, err)
		}
	}
	if !regexp.MustCompile(`^\.+x{1,4}\.+$`).Match(states) {
		t.Errorf("the keys in order are %s", states)
	}
}
