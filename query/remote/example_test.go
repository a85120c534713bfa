package remote_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/rdbseek/rdbseek/query"
	"github.com/rdbseek/rdbseek/query/remote"
)

func ExampleOpen() {
	server := httptest.NewServer(http.FileServer(http.Dir("../../testdata"))) // or "s3://backups/night-*.rdb"
	defer server.Close()
	cache, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(cache)

	options := remote.Options{Options: query.Options{IndexDir: cache}}
	backup, err := remote.Open(context.Background(), server.URL+"/sample.rdb", options)
	if err != nil {
		panic(err)
	}
	defer backup.Close()

	rec, err := backup.Get(0, []byte("user:1"))
	fmt.Println(rec.Type(), err)

	_, err = remote.Open(context.Background(), server.URL+"/other.rdb", options)
	fmt.Println(errors.Is(err, fs.ErrNotExist))
	// Output:
	// hash <nil>
	// true
}
