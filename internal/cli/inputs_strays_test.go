package cli_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

// shard returns one of a real cluster's three. The last has the key greeting.
func shard(t *testing.T, number int) []byte {
	return rdb.Read(t, answers.Testdata(fmt.Sprintf("cases/shard-extras/shard-%d.rdb", number)))
}

type tarMember struct {
	name, link string
	data       []byte
}

func tarFile(t *testing.T, members ...tarMember) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, m := range members {
		header := &tar.Header{Name: m.name, Size: int64(len(m.data)), Linkname: m.link}
		if m.link != "" {
			header.Typeflag = tar.TypeSymlink
		}
		check(t, w.WriteHeader(header))
		_, err := w.Write(m.data)
		check(t, err)
	}
	check(t, w.Close())
	return rdb.Write(t, out.Bytes())
}

func zipped(t *testing.T, method uint16, members ...tarMember) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, m := range members {
		file, err := w.CreateHeader(&zip.FileHeader{Name: m.name, Method: method})
		check(t, err)
		_, err = file.Write(m.data)
		check(t, err)
	}
	check(t, w.Close())
	return out.Bytes()
}

func TestALinkOutOfAnArchiveIsALostShard(t *testing.T) {
	n1, n2 := tarMember{name: "n1/dump.rdb", data: shard(t, 1)}, tarMember{name: "n2/dump.rdb", data: shard(t, 3)}
	for _, link := range []tarMember{{name: "n3/dump.rdb", link: "/data/dump.rdb"}, {name: "n3/dump.rdb", link: "../../dump.rdb"}, {name: "n3", link: "/data/n3"}} {
		run(t, "get", tarFile(t, n1, n2, link), "greeting").exits(3).says(link.name, "not in the archive")
	}
	for _, link := range []tarMember{{name: "latest.rdb", link: "n2/dump.rdb"}, {name: "n3/dump.rdb", link: "/backups/n2/dump.rdb"}, {name: "n3", link: "n2"}} {
		run(t, "get", tarFile(t, n1, n2, link), "greeting").exits(0).never("warning")
	}
}

func TestMembersOfOneNameAreAllDumps(t *testing.T) {
	shards := tarFile(t, tarMember{name: "dump.rdb", data: shard(t, 3)}, tarMember{name: "dump.rdb", data: gzipped(shard(t, 2))}, tarMember{name: "dump.rdb", data: shard(t, 1)})
	run(t, "get", shards, "greeting").exits(0).never("warning")
	run(t, "exec", shards, "DBSIZE").exits(0).prints("55\n").never("indexed")
	updated := tarFile(t, tarMember{name: "dump.rdb", data: savedAt(0, 0, 50)}, tarMember{name: "dump.rdb", data: savedAt(9000, 0, 50)})
	run(t, "get", updated, "key:1").exits(0).prints("9000").says("dump.rdb@512: older")
}

func TestAllOfAZipIsAccountedFor(t *testing.T) {
	joined := rdb.Write(t, rdb.Join(zipped(t, zip.Store, tarMember{name: "3.rdb", data: shard(t, 3)}), zipped(t, zip.Store, tarMember{name: "1.rdb", data: shard(t, 1)})))
	run(t, "get", joined, "greeting").exits(3).says("leaves out what comes before offset")
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		path := rdb.Write(t, zipped(t, method, tarMember{name: "README", data: bytes.Repeat(shard(t, 1)[20:], 20)}, tarMember{name: "3.rdb", data: shard(t, 3)}))
		run(t, "verify", path).exits(0)
		rot(t, path, 700)
		run(t, "verify", path).exits(3).shows("README")
		run(t, "get", path, "greeting").exits(0)
	}
}

func TestAFileThatMayBeAShardIsNamed(t *testing.T) {
	garbage := bytes.Repeat([]byte{0x85, 1, 2}, 100)
	for name, c := range map[string]struct {
		data        []byte
		get, verify int
	}{
		"shard-3.rdb.asc":  {[]byte(strings.Repeat("QUJD\n", 2000)), 1, 0},
		"shard-3.rdb.gpg":  {garbage, 1, 0},
		"logs.tar.gz":      {nil, 1, 0},
		"node-3/dump.rdb":  {nil, 1, 3},
		"appendonly.aof":   {garbage, 1, 3},
		"shard-3.rdb.tar":  {nil, 3, 3},
		"node-3/backup.gz": {gzipped(shard(t, 3)), 0, 0},
	} {
		path := treeOf(t, map[string][]byte{"shard-1.rdb": shard(t, 1), "shard-2.rdb": shard(t, 2), "shard-2.rdb.sig": garbage, name: c.data})
		run(t, "get", path, "greeting").exits(c.get).says(name).never(".sig")
		run(t, "verify", path).exits(c.verify)
	}
	run(t, "get", treeOf(t, map[string][]byte{"n1/dump": shard(t, 1), "n2/dump": shard(t, 2), "n3/dump": garbage}), "greeting").exits(3).says("n3/dump")
}

func TestAnOldBackupBelowGivesNoShard(t *testing.T) {
	for _, old := range []string{"old/%d.rdb", "old/%d/dump.rdb"} {
		files := map[string][]byte{"1.rdb": shard(t, 1), "2.rdb": shard(t, 2)}
		for number := 1; number <= 3; number++ {
			files[fmt.Sprintf(old, number)] = shard(t, number)
		}
		run(t, "get", treeOf(t, files), "greeting").exits(1).says(fmt.Sprintf(old, 3))
	}
}

func TestVerifyAgreesWithAServerOnAnAppendOnlyFolder(t *testing.T) {
	const base, increment, manifest = "appendonly.aof.2.base.rdb", "appendonly.aof.2.incr.aof", "appendonly.aof.manifest"
	sound := map[string][]byte{}
	for _, name := range []string{base, increment, manifest} {
		sound[name] = rdb.Read(t, answers.Testdata("cases/data/appendonlydir/"+name))
	}
	with := func(name string, data ...[]byte) string {
		files := maps.Clone(sound)
		files[name] = rdb.Join(data...)
		return treeOf(t, files)
	}
	run(t, "verify", with(increment, sound[increment], []byte(wire.Encode("JSON.SET", "k", "$", "1")+wire.Encode("pexpireat", "k", "1")))).exits(0)
	noManifest := treeOf(t, sound)
	check(t, os.Remove(noManifest+"/"+manifest))
	for fault, path := range map[string]string{
		`"sex" is no command`: with(increment, sound[increment], []byte(wire.Encode("SEX", "k", "v"))),
		"garbled":             with(base, sound[base], make([]byte, 100)),
		"last line end":       with(manifest, bytes.TrimSpace(sound[manifest])),
		"no seq in line 1":    with(manifest, bytes.Replace(sound[manifest], []byte("seq"), []byte("sec"), 1)),
		"no manifest":         noManifest,
	} {
		run(t, "verify", path).exits(3).shows(fault)
		run(t, "get", path, "greeting").exits(0).says("warning")
	}
	noBase := treeOf(t, sound)
	check(t, os.Remove(noBase+"/"+base))
	run(t, "get", noBase, "greeting").exits(2).says(base, "copy the whole folder again").never("check the path")
}
