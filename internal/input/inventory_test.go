package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/testing/race"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/ulikunitz/xz"
)

type member struct {
	name string
	data []byte
}

func written(t testing.TB, data []byte, start func(io.Writer) (io.WriteCloser, error)) []byte {
	var out bytes.Buffer
	w, err := start(&out)
	if err == nil {
		_, err = w.Write(data)
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

var packers = map[string]func(io.Writer) (io.WriteCloser, error){
	".gz": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
	".zst": func(w io.Writer) (io.WriteCloser, error) {
		return zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<16))
	},
	".xz": func(w io.Writer) (io.WriteCloser, error) { return xz.WriterConfig{DictCap: 1 << 16}.NewWriter(w) },
	".lz4": func(w io.Writer) (io.WriteCloser, error) {
		packer := lz4.NewWriter(w)
		return packer, packer.Apply(lz4.BlockSizeOption(lz4.Block64Kb))
	},
}

func tarOf(t testing.TB, members ...member) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, m := range members {
		err := w.WriteHeader(&tar.Header{Name: m.name, Size: int64(len(m.data)), Mode: 0o644})
		if _, writeErr := w.Write(m.data); err != nil || writeErr != nil {
			t.Fatal(err, writeErr)
		}
	}
	_ = w.Close()
	return out.Bytes()
}

func zipOf(t testing.TB, method uint16, members ...member) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, m := range members {
		file, err := w.CreateHeader(&zip.FileHeader{Name: m.name, Method: method})
		if err != nil {
			t.Fatal(err)
		}
		_, _ = file.Write(m.data)
	}
	_ = w.Close()
	return out.Bytes()
}

func quietOptions(dir string) Options {
	return Options{Dir: dir, Progress: func(int64, int64) {}, Notice: func(string) {}}
}

func closeAll(inventory *Inventory) {
	for _, s := range inventory.Dumps {
		_ = s.Close()
	}
}

// nest makes folders, archives and packings at random, around shards and notes.
type nest struct {
	t      *testing.T
	random *rand.Rand
	files  int
	shards int
	sizes  map[string]int64 // of each file and member, by its name, which is unique

	spoilAt int // the number of the shard or archive to spoil
	spoilt  string
}

func (n *nest) finish(name string, data []byte, matters bool) member {
	for range n.random.IntN(3) {
		suffix := slices.Sorted(maps.Keys(packers))[n.random.IntN(len(packers))]
		name, data = name+suffix, written(n.t, data, packers[suffix])
	}
	if n.files++; matters {
		if n.spoilAt--; n.spoilAt == 0 {
			switch n.spoilt, data = name, slices.Clone(data); n.random.IntN(4) {
			case 0:
				data = data[:n.random.IntN(len(data))]
			case 1:
				clear(data[:min(len(data), 600)])
			case 2:
				data = data[:len(data)/512/2*512] // where a tar's member may end
			default:
				data[n.random.IntN(len(data))] ^= 1 << n.random.IntN(8)
			}
		}
	}
	n.sizes[name] = int64(len(data))
	return member{name, data}
}

// folder has either shards or what holds them, since what lies beside a dump is another matter.
func (n *nest) folder(depth int) (members []member) {
	holdsShards := depth == 3 || n.random.IntN(3) == 0
	for range 1 + n.random.IntN(2) {
		name := fmt.Sprint("f", n.files, "-", depth)
		if holdsShards {
			n.shards++
			members = append(members, n.finish(name+".rdb", rdb.File("REDIS0011", rdb.String(fmt.Sprint("key:", n.shards), strings.Repeat("v", 700))), true))
			continue
		}
		switch inside := n.folder(depth + 1); n.random.IntN(4) {
		case 0:
			members = append(members, n.finish(name+".tar", tarOf(n.t, inside...), true))
		case 1:
			members = append(members, n.finish(name+".zip", zipOf(n.t, []uint16{zip.Store, zip.Deflate}[n.random.IntN(2)], inside...), true))
		default:
			for _, m := range inside {
				members = append(members, member{name + "/" + m.name, m.data})
			}
		}
	}
	if n.random.IntN(2) == 0 {
		members = append(members, n.finish(fmt.Sprint("notes-", n.files, ".txt"), []byte("nightly backup"), false))
	}
	return members
}

// keysOf reads the dumps, as a command would. An error names its dump.
func keysOf(inventory *Inventory) (keys int, err error) {
	for _, s := range inventory.Dumps {
		file, err := decode.NewFile(s.Data)
		if err != nil {
			return 0, InFile(s.Path, err)
		}
		scan := file.Scan(decode.ScanOptions{})
		for scan.Next() {
			keys++
		}
		if scan.Err() != nil {
			return 0, InFile(s.Path, scan.Err())
		}
		if rest, ok := s.After(scan.End().Offset); ok {
			return 0, InFile(s.Path, errors.New(rest.Warning()))
		}
	}
	return keys, nil
}

var nestSeeds = flag.Int("nest-seeds", 150, "how many inputs TestEachPartOfANestHasItsFate makes")

func TestEachPartOfANestHasItsFate(t *testing.T) {
	refused := 0
	for seed := range *nestSeeds {
		n := &nest{t: t, random: rand.New(rand.NewPCG(uint64(seed), 0)), sizes: map[string]int64{}}
		n.spoilAt = n.random.IntN(6)
		root := filepath.Join(t.TempDir(), "backup")
		for _, m := range n.folder(0) {
			_ = os.MkdirAll(filepath.Dir(filepath.Join(root, m.name)), 0o755)
			rdb.Overwrite(t, filepath.Join(root, m.name), m.data)
		}
		options := quietOptions(t.TempDir())
		options.Fresh = seed%2 == 0
		inventory, err := Take(t.Context(), root, options)
		keys, said := 0, ""
		if err == nil {
			keys, err = keysOf(inventory)
			said = strings.Join(warningsOf(inventory), "\n")
			closeAll(inventory)
		}
		if err != nil {
			said, refused = err.Error(), refused+1
		}
		if (err != nil || keys != n.shards) && (n.spoilt == "" || !strings.Contains(said, n.spoilt)) {
			t.Fatalf("seed %d: %d keys of %d, with %q spoilt: %s", seed, keys, n.shards, n.spoilt, said)
		}
		if n.spoilt != "" {
			continue
		}
		var total, want int64
		for _, part := range inventory.Parts {
			if total += part.Size; part.Size != n.sizes[path.Base(part.Path)] && !strings.HasSuffix(part.Path, "/") || part.Fate.IsUnread() {
				t.Fatalf("seed %d: %+v", seed, part)
			}
		}
		for _, size := range n.sizes {
			want += size
		}
		if total != want || len(inventory.Parts) != len(n.sizes) {
			t.Fatalf("seed %d: %d parts of %d bytes, want %d of %d", seed, len(inventory.Parts), total, len(n.sizes), want)
		}
	}
	if refused < *nestSeeds/5 {
		t.Errorf("only %d inputs were refused", refused)
	}
}

func TestAMembersNameLeadsNowhere(t *testing.T) {
	dir := t.TempDir()
	dump := func(key string) []byte {
		return written(t, rdb.File("REDIS0011", rdb.String(key, "v")), packers[".gz"])
	}
	members := []member{{"../../up.rdb.gz", dump("a")}, {dir + "/absolute.rdb.gz", dump("b")}, {`..\..\back.rdb.gz`, dump("c")}}
	for _, archive := range [][]byte{tarOf(t, members...), zipOf(t, zip.Deflate, members...)} {
		options := quietOptions(filepath.Join(t.TempDir(), "a", "b"))
		options.AsShards = true
		inventory, err := Take(t.Context(), rdb.Write(t, archive), options)
		if err != nil || len(inventory.Dumps) != 3 {
			t.Fatal(err)
		}
		for _, s := range inventory.Dumps {
			if filepath.Dir(s.Unpacked) != options.Dir {
				t.Errorf("%s is unpacked to %s", s.Name, s.Unpacked)
			}
		}
		closeAll(inventory)
	}
}

func TestArchivesPastALimitAreRefusedInLittleMemory(t *testing.T) {
	dump := rdb.File("REDIS0011")
	many := make([]member, mostMembers+1)
	for i := range many {
		many[i].name = strconv.Itoa(i)
	}
	nested, packed := dump, dump
	for range deepestArchive + 1 {
		nested = tarOf(t, member{"inner.tar", nested})
	}
	for range maxLayers + 1 {
		packed = written(t, packed, packers[".gz"])
	}
	zeros := written(t, rdb.Join(dump, make([]byte, 30<<20)), packers[".gz"])
	wideXZ := written(t, dump, packers[".xz"])
	wideXZ[16] = 40 // the block's dictionary, of 4 GiB
	binary.LittleEndian.PutUint32(wideXZ[20:], crc32.ChecksumIEEE(wideXZ[12:20]))
	for want, archive := range map[string][]byte{
		"members": tarOf(t, many...), "more than 100000": zipOf(t, zip.Store, many...), "archives in archives": nested, "times over": packed,
		"folders more than": tarOf(t, member{strings.Repeat("a/", 1000) + "dump.rdb", dump}), "xz dictionary": wideXZ,
		"more than the limit": tarOf(t, member{"1.rdb.gz", zeros}, member{"2.rdb.gz", zeros}, member{"3.rdb.gz", zeros}),
	} {
		path, options := rdb.Write(t, archive), quietOptions(t.TempDir())
		options.MaxUnpacked = 64 << 20
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Take(t.Context(), path, options)
		runtime.ReadMemStats(&after)
		if taken := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, decode.ErrUnsupported) || !strings.Contains(err.Error(), want) || taken > 256<<20 && !race.Enabled {
			t.Errorf("%s: it takes %d MiB in all, and gives %v", want, taken>>20, err)
		}
	}
}

func TestEachSkippableFrameIsPassedOver(t *testing.T) {
	dump := rdb.File("REDIS0011", rdb.String("k", "v"))
	for kind := range byte(16) {
		frame := []byte{0x50 + kind, 0x2A, 0x4D, 0x18, 2, 0, 0, 0, 1, 2}
		for _, packer := range []string{".zst", ".lz4"} {
			data := rdb.Join(frame, frame, written(t, dump[:12], packers[packer]), frame, written(t, dump[12:], packers[packer]), frame)
			inventory, err := TakeStream(t.Context(), "-", bytes.NewReader(data), quietOptions(t.TempDir()))
			if err != nil || !bytes.Equal(inventory.Dumps[0].Data, dump) {
				t.Fatalf("kind %d of %s: %v", kind, packer, err)
			}
			closeAll(inventory)
		}
	}
}

func TestWhatTarWrites(t *testing.T) {
	program, dir := redistest.Need(t, "tar"), t.TempDir()
	long := strings.Repeat("long", 40)
	sparse, err := os.Create(filepath.Join(dir, "1.rdb"))
	if err != nil {
		t.Fatal(err)
	}
	withHole := rdb.File("REDIS0011", rdb.String("a", string(make([]byte, 1<<20))))
	_, startErr := sparse.Write(withHole[:100])
	_, endErr := sparse.WriteAt(withHole[len(withHole)-100:], int64(len(withHole)-100))
	rdb.Overwrite(t, filepath.Join(dir, long+".rdb"), rdb.File("REDIS0011", rdb.String("b", "v")))
	if err := errors.Join(startErr, endErr, sparse.Close(), os.Symlink("1.rdb", dir+"/latest.rdb"), os.Link(dir+"/"+long+".rdb", dir+"/same.rdb"), os.Mkdir(dir+"/empty", 0o755)); err != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"gnu", "pax"} {
		archive, err := exec.CommandContext(t.Context(), program, "-cS", "--format", format, "-f", "-", "-C", dir, ".").Output()
		if err != nil {
			t.Skip("this tar is not GNU's: ", err)
		}
		more := tarOf(t, member{"3.rdb", rdb.File("REDIS0011", rdb.String("c", "v"))})
		inventory, err := Take(t.Context(), rdb.Write(t, rdb.Join(archive, more)), quietOptions(t.TempDir()))
		if err != nil {
			t.Fatalf("%s: %v", format, err)
		}
		if keys, err := keysOf(inventory); keys != 3 || err != nil || warningsOf(inventory) != nil {
			t.Errorf("%s: %d keys, %v, %q", format, keys, err, warningsOf(inventory))
		}
		closeAll(inventory)
	}
}

func warningsOf(inventory *Inventory) (warnings []string) {
	inventory.Warnings(func(text string, _ Fate) { warnings = append(warnings, text) })
	return warnings
}
