package query_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/rdbseek/rdbseek/query"
)

func ExampleOpenBackup() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	backup, err := query.OpenBackup(context.Background(), "../testdata/servers/redis-7.4.1-shards", query.Options{IndexDir: dir, Repair: true})
	if err != nil {
		log.Panic(err)
	}
	defer backup.Close()

	rec, err := backup.Get(0, []byte("counter"))
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(rec.Type(), "in", rec.Shard().Name(), "of", len(backup.Shards()))
	// Output:
	// string in shard-2.rdb of 3
}

func ExampleBackup_Unread() {
	backup, err := query.OpenBackup(context.Background(), "../testdata/servers/redis-7.4.1-appendonlydir", query.Options{NoBuild: true})
	if err != nil {
		log.Panic(err)
	}
	defer backup.Close()

	for _, part := range backup.Unread() {
		fmt.Println(filepath.Base(part.Path), part.Offset, part.Size, part.Reason)
	}
	// Output:
	// appendonly.aof.2.incr.aof 0 177 commands not applied
}

func ExampleDump_Walk() {
	dump := openSample()
	defer dump.Close()

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	isHash := func(rec query.Record, _ *query.Buffer) (bool, error) { return rec.Type() == query.Hash, nil }
	for rec, err := range dump.Walk(ctx, query.WalkOptions{Keep: isHash}) {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println("a", rec.Type())
		cancel() // as a deadline or a signal would
	}
	// Output:
	// a hash
	// context canceled
}

func ExampleBackup_WalkBatches() {
	backup, err := query.OpenBackup(context.Background(), "../testdata/servers/redis-7.4.1-shards", query.Options{NoBuild: true})
	if err != nil {
		log.Fatal(err)
	}
	defer backup.Close()

	expiring := 0
	err = backup.WalkBatches(context.Background(), query.WalkOptions{}, func(batch *query.Batch) error {
		own := 0
		for _, rec := range batch.Records { // on any core
			if _, expires := rec.Expiry(); expires {
				own++
			}
		}
		err := batch.Await()
		expiring += own // one batch at a time
		return err
	})
	fmt.Println(expiring, err)
	// Output: 3 <nil>
}

func ExampleRecord_Range() {
	dump := openSample()
	defer dump.Close()

	rec, err := dump.Get(0, []byte("greeting"))
	if err != nil {
		log.Panic(err)
	}
	part, err := rec.Range(nil, 11, 10)
	fmt.Printf("%s %v\n", part, err)
	// Output:
	// last night <nil>
}

func ExampleRecord_AppendPayload() {
	dump := openSample()
	defer dump.Close()

	rec, err := dump.Get(0, []byte("greeting"))
	if err != nil {
		log.Panic(err)
	}
	payload, err := rec.AppendPayload(nil, nil)
	if err != nil {
		log.Panic(err)
	}
	// With a Redis client: RESTORE greeting 0 payload
	fmt.Printf("%q, and a checksum\n", payload[:len(payload)-8])
	// Output:
	// "\x00\x1eHello from last night's backup\x06\x00", and a checksum
}

func ExampleDump_CommandFiles() {
	ctx := context.Background()
	dump, err := query.Open(ctx, "../testdata/cases/data", query.Options{AppendOnly: true, NoBuild: true})
	if err != nil {
		panic(err)
	}
	defer dump.Close()
	files, err := dump.CommandFiles(ctx)
	if err != nil {
		panic(err)
	}
	for _, file := range files {
		fmt.Println(filepath.Base(file.Path), file.Read(func(commands io.Reader) error {
			first, err := bufio.NewReader(commands).ReadString('\r')
			fmt.Printf("%q\n", first)
			return err
		}))
	}
	// Output:
	// "*2\r"
	// appendonly.aof.2.incr.aof <nil>
}
