package cli_test

import (
	"bytes"
	"crypto/sha512"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pierrec/lz4/v4"
	"github.com/rdbseek/rdbseek/internal/input/bucket"
	"github.com/rdbseek/rdbseek/internal/input/web"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/stores"
)

// freshCache keeps a run from finding what earlier ones have built.
func freshCache(t *testing.T) string { return "--index-dir=" + t.TempDir() }

func TestDumpsGiveTheirAnswersThroughRealServers(t *testing.T) {
	root := t.TempDir()
	site, bucket := stores.Nginx(t, root, "gzip on; gzip_types *;"), stores.StartS3(t)
	for i, dump := range answers.AllDumps(t) {
		name, data := fmt.Sprint(i, " +%é", filepath.Base(dump)), rdb.Read(t, dump)
		rdb.Overwrite(t, filepath.Join(root, name), data)
		packed := [](func([]byte) []byte){gzipped, lz4Frame, zstdFrames}[i%3](data)
		for j, address := range []string{site + "/" + url.PathEscape(name), bucket.Put(name, data), bucket.Put(name+".packed", packed)} {
			t.Run(filepath.Base(dump), func(t *testing.T) {
				t.Parallel()
				want := answers.Of(t, dump)
				answers.Compare(t, want, getAll(t, address, want))
				if j == i%3 {
					answers.Compare(t, want, answers.Parse(t, []byte(run(t, "export", address).exits(0).never("copy").stdout)))
				}
			})
		}
	}
}

func zstdFrames(data []byte) (frames []byte) {
	for piece := range slices.Chunk(data, min(len(data)/2+1, 300<<10)) {
		frames = append(frames, zstdFrame(piece)...)
	}
	return frames
}

// useTinyRanges makes nearly every value straddle several.
func useTinyRanges(t *testing.T) {
	usual := ranges.Network
	t.Cleanup(func() { ranges.Network = usual })
	ranges.Network.Grain, ranges.Network.Largest = 64, 1024
}

func TestEveryCommandIsTheSameThroughAURL(t *testing.T) {
	useTinyRanges(t)
	server := stores.StartFake(t)
	for seed := 0; seed < 30; seed += 3 { // these are of one dump, and some are damaged
		path, next := filepath.Join(writeVaried(t, seed, nil), "node-0.rdb"), writeVaried(t, seed, rand.New(rand.NewPCG(uint64(seed), 2)))
		data := rdb.Read(t, path)
		address := server.Put(fmt.Sprint(seed, ".rdb"), [][]byte{data, gzipped(data)}[seed/3%2])
		for _, line := range []string{
			"keys -l", "du --depth 2", "verify --json", "export", "export --format csv", "export --format rdb", "export --format resp", "export --salvage",
			"get a:1 b:2 c:3 d:4 a:5 b:5 c:5 d:5 --json", "export a:7 b:7 c:7 d:7 --format rdb", "locate a:{twice}", "diff " + next, "diff --no-unpack " + next,
			"exec SCAN 0 COUNT 300", "exec MGET a:9 b:9 c:9 d:9",
		} {
			words := strings.Fields(line)
			want := run(t, slices.Insert(slices.Clone(words), 1, path)...)
			run(t, slices.Insert(words, 1, address)...).exits(want.code).prints(want.stdout)
		}
	}
}

// TestBackupsAreTakenAsOnDisk has every case of folders, archives and append-only files.
func TestBackupsAreTakenAsOnDisk(t *testing.T) {
	bucket, root := stores.StartS3(t), answers.Testdata("cases")
	check(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			bucket.Put("cases/"+name, rdb.Read(t, filepath.Join(root, name)))
		}
		return err
	}))
	entries, err := os.ReadDir(root)
	check(t, err)
	names := []string{"data/appendonlydir/appendonly.aof.manifest", "aof-missing/appendonly.aof.manifest"}
	for _, entry := range entries {
		if names = append(names, entry.Name()); entry.IsDir() {
			names[len(names)-1] += "/"
		}
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, command := range [][]string{{"export"}, {"verify", "--json"}, {"exec", "DBSIZE"}} {
				want := run(t, slices.Insert(slices.Clone(command), 1, filepath.Join(root, name), freshCache(t))...)
				got := run(t, slices.Insert(command, 1, "s3://backups/cases/"+name, freshCache(t))...).exits(want.code)
				if command[0] != "verify" { // whose reasons have paths
					got.prints(want.stdout)
				}
				if strings.Count(got.stderr, "warning") != strings.Count(want.stderr, "warning") {
					t.Errorf("%q warns\n%s, and on disk\n%s", got.args, got.stderr, want.stderr)
				}
			}
		})
	}
}

// noisyDump is some MiB that do not compress to nothing, with a large hash in the middle.
var noisyDump = sync.OnceValue(func() []byte {
	var records [][]byte
	var fields []string
	for i := range 30_000 {
		records, fields = append(records, rdb.String(fmt.Sprint("k:", i), noisyValue(i))), append(fields, fmt.Sprint("f:", i), noisyValue(-i)[:20])
	}
	hash := rdb.Key(4, "hash", rdb.Len(len(fields)/2), rdb.Strs(fields...)[len(rdb.Len(len(fields))):])
	return rdb.File("REDIS0011", slices.Insert(records, len(records)/2, hash)...)
})

func noisyValue(i int) string { return fmt.Sprintf("%x", sha512.Sum512(fmt.Append(nil, i))) }

// indexOf returns the index that a nightly job would make of a file.
func indexOf(t *testing.T, data []byte, flags ...string) []byte {
	path := filepath.Join(t.TempDir(), "made.idx")
	run(t, append([]string{"index", rdb.Write(t, data), "--index", path}, flags...)...).exits(0).says("into " + path)
	return rdb.Read(t, path)
}

func costsAtMost(t *testing.T, server *stores.Fake, mostRequests int, mostBytes int64) {
	t.Helper()
	if requests, size := server.Requests(); len(requests) > mostRequests || size > mostBytes {
		t.Errorf("%d requests for %d bytes, want %d and %d at most: %v", len(requests), size, mostRequests, mostBytes, requests)
	}
	server.Meddle(nil)
}

func TestCostFollowsTheAnswer(t *testing.T) {
	t.Parallel()
	server, data, cache := stores.StartFake(t), noisyDump(), freshCache(t)
	address := server.Put("dump.rdb", data)
	run(t, "get", address, "k:7000", cache).exits(0).prints(noisyValue(7000)).says("no index to use", "indexed 30001 keys")
	costsAtMost(t, server, 6, int64(len(data)))
	run(t, "get", address, "k:20000", cache).exits(0).prints(noisyValue(20000)).never("rdbseek")
	costsAtMost(t, server, 3, 32<<10)
	run(t, "get", address, "hash", "--field", "f:9000", cache).exits(0).prints(noisyValue(-9000)[:20])
	costsAtMost(t, server, 4, 48<<10)

	server.Put("dump.rdb.idx", indexOf(t, data))
	run(t, "get", address, "k:20000", freshCache(t)).exits(0).prints(noisyValue(20000)).never("rdbseek")
	costsAtMost(t, server, 12, 128<<10)
	run(t, "get", address, "hash", "--field", "f:9000", freshCache(t)).exits(0).prints(noisyValue(-9000)[:20])
	costsAtMost(t, server, 16, 160<<10)
	run(t, "info", address, freshCache(t)).exits(0).shows("ready: " + address + ".idx")
}

func TestManyKeysOverlapTheirRequests(t *testing.T) {
	t.Parallel()
	server := stores.StartFake(t)
	address := server.Put("dump.rdb", noisyDump())
	server.Put("dump.rdb.idx", indexOf(t, noisyDump()))
	var keys []string
	for i := range 40 {
		keys = append(keys, fmt.Sprint("k:", 1000+700*i))
	}
	for _, command := range [][]string{{"get", address}, {"exec", address, "MGET"}, {"export", address}} {
		var waiting atomic.Int64
		together := make(chan struct{})
		server.Meddle(func(_ int, _ http.ResponseWriter, r *http.Request, _ func() *httptest.ResponseRecorder) bool {
			var from, to int
			if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &from, &to); err == nil && r.URL.Path == "/dump.rdb" && from > 0 && to+1 < len(noisyDump()) {
				if waiting.Add(1) == 20 {
					close(together)
				}
				select { // no record is given until half of them are asked for
				case <-together:
				case <-r.Context().Done():
				}
			}
			return false
		})
		run(t, slices.Concat([]string{freshCache(t)}, command, keys)...).exits(0).shows(noisyValue(1000), noisyValue(28300))
	}
}

func TestPackingsAreEnteredWhereTheyCanBe(t *testing.T) {
	t.Parallel()
	data := noisyDump()
	lz4Blocks := compress(data, func(w io.Writer) io.WriteCloser {
		z := lz4.NewWriter(w)
		check(t, z.Apply(lz4.BlockSizeOption(lz4.Block256Kb), lz4.BlockChecksumOption(true)))
		return z
	})
	for name, packed := range map[string][]byte{
		"gzip":         gzipped(data),
		"gzip members": rdb.Join(gzipped(data[:1<<20]), gzipped(nil), make([]byte, 9), gzipped(data[1<<20:3<<20+5]), gzipped(data[3<<20+5:]), make([]byte, 100)),
		"lz4":          lz4Blocks,
		"zstd frames":  zstdFrames(data),
		"envelope":     rdb.Join([]byte("VCS\x01\x01\x00\x01"), lz4Blocks),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := stores.StartFake(t)
			address := server.Put("dump", packed)
			server.Put("dump.idx", indexOf(t, packed, "--no-unpack"))
			for _, i := range []int{0, 9000, 14999, 15000, 22222, 29999} {
				run(t, "get", address, fmt.Sprint("k:", i), freshCache(t)).exits(0).prints(noisyValue(i)).never("rdbseek")
				costsAtMost(t, server, 16, int64(len(packed))*2/3)
			}
			run(t, "export", address, "--format", "rdb", freshCache(t)).exits(0).prints(run(t, "export", rdb.Write(t, data), "--format", "rdb").stdout)
		})
	}
}

func TestPackingsOfRealTools(t *testing.T) {
	t.Parallel()
	server, data := stores.StartFake(t), noisyDump()
	for line, whyCopied := range map[string]string{
		"gzip -1": "", "lz4 -1 --content-size": "", "pzstd -1 -p 2": "", "zstd -1": "Zstandard in one frame", "lz4 -BD -B4": "LZ4 with linked blocks", "lz4 -l": "legacy",
	} {
		words, cache := strings.Fields(line), t.TempDir()
		tool := exec.CommandContext(t.Context(), redistest.Need(t, words[0]), append(words[1:], "-c", "-q", rdb.Write(t, data))...)
		packed, err := tool.Output()
		check(t, err)
		address := server.Put("dump", packed)
		first := run(t, "get", address, "k:22222", "--index-dir", cache).exits(0).prints(noisyValue(22222))
		if copies, _ := filepath.Glob(cache + "/*.unpacked"); whyCopied != "" {
			first.says(whyCopied, "pzstd")
		} else if first.never("copy"); len(copies) > 0 {
			t.Errorf("%s: there is a copy", line)
		}
		run(t, "get", address, "k:11111", "--index-dir", cache).exits(0).prints(noisyValue(11111)).never("rdbseek")
	}
}

func TestLocalFileIsReadInPlaceOnRequest(t *testing.T) {
	t.Parallel()
	path, dir := rdb.Write(t, gzipped(noisyDump())), t.TempDir()
	run(t, "info", path, "--no-unpack", "--index-dir", dir).exits(0).shows(fmt.Sprint(len(noisyDump()), " bytes"))
	run(t, "get", path, "k:22222", "--no-unpack", "--index-dir", dir).exits(0).prints(noisyValue(22222)).never("unpacked")
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("the folder has %v, want an index alone", files)
	}
	run(t, "get", path, "k:1", "--index-dir", dir).exits(0).prints(noisyValue(1)).says("unpacked to").never("indexed")

	damaged := gzipped(noisyDump())
	damaged[len(damaged)/2] ^= 1
	run(t, "get", rdb.Write(t, damaged), "k:1", "--no-unpack").exits(3)
	run(t, "verify", rdb.Write(t, damaged[:len(damaged)/3]), "--no-unpack").exits(3).says("cut short")
}

func TestIndexThatDoesNotFitSaysWhyAndChangesNoAnswer(t *testing.T) {
	t.Parallel()
	data, packed := savedAt(1, 0, 500), gzipped(savedAt(1, 0, 500))
	bare := rdb.WithoutChecksum(data)
	for _, c := range []struct {
		why         string
		dump, index []byte
	}{
		{"another dump", data, indexOf(t, savedAt(2, 0, 500))},
		{"no checksum", bare, indexOf(t, bare)},
		{"--no-unpack", packed, indexOf(t, packed)},
		{"another compressed file", packed, indexOf(t, zstdFrames(data), "--no-unpack")},
		{"does not start as an index", data, []byte("<html>Welcome</html>")},
		{"does not start as an index", data, []byte{}},
		{"size", data, indexOf(t, data)[:640]},
	} {
		server, cache := stores.StartFake(t), freshCache(t)
		address := server.Put("dump", c.dump)
		server.Put("dump.idx", c.index)
		run(t, "exec", cache, address, "DBSIZE").exits(0).prints("500\n").says("dump.idx is not used", c.why, "indexed")
		run(t, "exec", cache, address, "DBSIZE").exits(0).prints("500\n").never("rdbseek")
	}
}

func TestDamageAnywhereInARemoteIndexChangesNoAnswer(t *testing.T) {
	t.Parallel()
	var records [][]byte
	for i := range 20 {
		records = append(records, rdb.String(fmt.Sprint("k:", i), strings.Repeat(noisyValue(i), 900)))
	}
	server, packed := stores.StartFake(t), gzipped(rdb.File("REDIS0011", records...))
	address, sound := server.Put("dump", packed), indexOf(t, packed, "--no-unpack")
	for at := 3; at < len(sound); at += 64 {
		damaged := bytes.Clone(sound)
		damaged[at] ^= 0x10
		server.Put("dump.idx", damaged)
		run(t, "get", address, "k:12", freshCache(t)).exits(0).prints(strings.Repeat(noisyValue(12), 900))
		if at%3 == 0 {
			run(t, "keys", address, "k:19", freshCache(t)).exits(0).prints("k:19\n")
		}
	}
}

func TestIndexFlag(t *testing.T) {
	t.Parallel()
	server, data, other := stores.StartFake(t), savedAt(1, 0, 50), indexOf(t, savedAt(2, 0, 60))
	address, path := server.Put("dump", data), rdb.Write(t, other)
	for _, dump := range []string{address + "?signed", rdb.Write(t, data)} {
		run(t, "exec", "--index", server.Put("elsewhere", indexOf(t, data))+"?signed", freshCache(t), dump, "DBSIZE").exits(0).prints("50\n").never("rdbseek")
		run(t, "exec", "--index", path, freshCache(t), dump, "DBSIZE").exits(0).prints("50\n").says(path + " is not used")
		run(t, "exec", "--index", server.URL+"/none?signed", dump, "DBSIZE").exits(2).says("the index", "no such object").never("signed")
	}
	if !bytes.Equal(rdb.Read(t, path), other) {
		t.Error("the index of another dump was replaced")
	}
	run(t, "verify", address, "--index", path).exits(0)
	if runWithInput(t, string(rdb.Join(savedAt(1, 0, 3000), savedAt(1, 3000, 6000))), "verify", "-", "--index", path).exits(0); !bytes.Equal(rdb.Read(t, path), other) {
		t.Error("verify has replaced it")
	}
	run(t, "index", address, "--index", path, "--force").exits(0).says("into " + path)
	precious := rdb.Write(t, data)
	if run(t, "index", address, "--index", precious, "--force").exits(2); !bytes.Equal(rdb.Read(t, precious), data) {
		t.Error("a dump was replaced by an index")
	}
	run(t, "info", inputCase(t, "shards.tar"), "--index", path).exits(2).says("one dump")
	run(t, "diff", address, address, "--index", path).exits(2).says("one dump")
}

func TestBuckets(t *testing.T) {
	s3, data := stores.StartS3(t), noisyDump()
	t.Run("only --upload writes", func(t *testing.T) {
		address := s3.Put("up/dump.rdb.gz", gzipped(data))
		run(t, "index", address).exits(0)
		if tags := s3.Tags("up/"); len(tags) != 1 {
			t.Errorf("the bucket has %v", tags)
		}
		run(t, "index", address, "--upload").exits(0).says("uploaded " + address + ".idx")
		run(t, "get", address, "k:22222", freshCache(t)).exits(0).prints(noisyValue(22222)).never("rdbseek")
		run(t, "index", address, "--upload", freshCache(t)).exits(0).says("up to date").never("uploaded")

		s3.Put("up/dump.rdb.gz", gzipped(savedAt(5, 0, 9)))
		before := s3.Tags("up/")
		if run(t, "exec", freshCache(t), address, "DBSIZE").exits(0).prints("9\n").says("is not used"); !maps.Equal(before, s3.Tags("up/")) {
			t.Error("an index that was rebuilt did not stay local")
		}
		run(t, "index", address, "--upload").exits(0).says("uploaded")
		run(t, "exec", freshCache(t), address, "DBSIZE").exits(0).prints("9\n").never("rdbseek")

		s3.Put("up/dump.rdb.gz.idx", []byte("somebody's notes"))
		run(t, "index", address, "--upload").exits(2).says("is no index")
		run(t, "index", s3.Put("up/one.zst", zstdFrame(data)), "--upload").exits(2).says("local copy")
		run(t, "index", rdb.Write(t, data), "--upload").exits(2).says("s3://")
	})
	t.Run("an upload in parts", func(t *testing.T) {
		const leastPart = 5 << 20
		defer func(usual int64) { bucket.PartSize = usual }(bucket.PartSize)
		bucket.PartSize = leastPart
		store, err := bucket.Connect(t.Context(), web.NewClient(nil), nil)
		check(t, err)
		content := rdb.Join(data, data)
		check(t, store.UploadIndex(t.Context(), io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), "s3://backups/parts.idx", s3.Put("parts", data)))
		response, err := http.Get(s3.Presign("parts.idx"))
		check(t, err)
		defer response.Body.Close()
		if got, err := io.ReadAll(response.Body); !bytes.Equal(got, content) || !strings.HasSuffix(response.Header.Get("Etag"), `-2"`) {
			t.Errorf("got %d bytes of %d, with the tag %s: %v", len(got), len(content), response.Header.Get("Etag"), err)
		}
	})
	t.Run("shards by pattern", func(t *testing.T) {
		for i := range 3 {
			s3.Put(fmt.Sprintf("night/a-%d.rdb", i), savedAt(1, 100*i, 100*i+100))
			s3.Put(fmt.Sprintf("night/node%d/dump.rdb.gz", i), gzipped(savedAt(1, 10*i, 10*i+10)))
		}
		s3.Put("night/b-0.rdb", savedAt(1, 900, 950))
		run(t, "index", "s3://backups/night/a-*.rdb", "--upload").exits(0).says("a-0.rdb.idx", "a-2.rdb.idx")
		run(t, "exec", freshCache(t), "s3://backups/night/a-*", "DBSIZE").exits(0).prints("300\n").never("rdbseek")
		run(t, "exec", "s3://backups/night/node*/dump.rdb.gz", "DBSIZE").exits(0).prints("30\n")
		run(t, "exec", "s3://backups/night/node*/", "DBSIZE").exits(0).prints("30\n")
		keys := run(t, "keys", "s3://backups/night/a-*.rdb", freshCache(t)).exits(0).stdout
		if got := runWithInput(t, keys, "get", "s3://backups/night/a-*.rdb", "--keys-from", "-", freshCache(t)).exits(0).stdout; strings.Count(got, "\n") != 300 {
			t.Errorf("got %q", got)
		}
		run(t, "keys", "s3://backups/night/c-*").exits(2).says("no object")
	})
	t.Run("a presigned URL", func(t *testing.T) {
		s3.Put("signed", data)
		s3.Put("signed.idx", indexOf(t, data))
		run(t, "get", s3.Presign("signed"), "k:22222", "--index", s3.Presign("signed.idx"), freshCache(t)).exits(0).prints(noisyValue(22222)).never("rdbseek")
		run(t, "get", s3.Presign("signed")+"0", "k:1").exits(2).says("access denied").never("X-Amz")
	})
	t.Run("lasting faults", func(t *testing.T) {
		address := s3.Put("empty", []byte{})
		run(t, "info", address).exits(3).says("it is empty")
		run(t, "info", "s3://backups/none").exits(2).says("s3://backups/none: no such object")
		run(t, "info", "s3://no-bucket/none").exits(2).says("no such bucket")
		run(t, "info", "s3://").exits(2).says("s3://BUCKET/KEY")
		t.Setenv("AWS_REGION", "eu-west-1")
		run(t, "info", address).exits(2).says("another region", "AWS_REGION=us-east-1")
		t.Setenv("AWS_REGION", "us-east-1")
		t.Setenv("AWS_SECRET_ACCESS_KEY", "wrong-secret")
		run(t, "info", address).exits(2).says("credentials").never("wrong-secret")
		t.Setenv("AWS_ACCESS_KEY_ID", "")
		run(t, "info", address).exits(2).says("no AWS credentials")
	})
}
