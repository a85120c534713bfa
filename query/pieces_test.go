package query_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/query"
)

func TestPiecesAreTheElements(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 0))
	var cut []string
	for _, sample := range rdb.Samples(1, 9000) {
		for _, isSpoilt := range []bool{false, true} {
			data := rdb.WithoutChecksum(sample.Dump)
			if isSpoilt {
				data[len(data)/2+random.IntN(len(data)/3)] ^= 0x55
			}
			records, _ := collect(openWith(t, rdb.Write(t, data), query.Options{NoBuild: true}).All())
			if len(records) == 0 {
				continue
			}
			var want, got []rdb.Item
			wantErr := records[0].EachElement(nil, func(e *query.Element) error { want = append(want, rdb.ItemOf(e)); return nil })
			pieces, err := collect(records[0].Pieces(nil))
			for i := range pieces {
				if pieceErr := pieces[i].EachElement(nil, func(e *query.Element) error { got = append(got, rdb.ItemOf(e)); return nil }); pieceErr != nil {
					err = pieceErr
					break
				}
			}
			if !reflect.DeepEqual(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) || !isSpoilt && !reflect.DeepEqual(got, sample.Items) {
				t.Errorf("%s: %d elements and %v, want %d and %v", sample.Encoding, len(got), err, len(want), wantErr)
			}
			if len(pieces) > 1 {
				cut = append(cut, sample.Encoding)
			}
		}
	}
	for _, encoding := range []string{"hash", "zset_2", "list_quicklist_2", "stream_listpacks_3"} {
		if !slices.Contains(cut, encoding) {
			t.Errorf("no %s was cut, but only %s", encoding, cut)
		}
	}
}

func TestAVisitEndsWithItsOwnErrorOrPanic(t *testing.T) {
	records := must(collect(openWith(t, rdb.Write(t, rdb.File("REDIS0011", rdb.Key(2, "set", rdb.Strs("a", "b")))), query.Options{}).All()))
	visits := 0
	if err := records[0].EachElement(nil, func(*query.Element) error { visits++; return io.EOF }); !errors.Is(err, io.EOF) || visits != 1 {
		t.Errorf("%d visits and %v", visits, err)
	}
	defer func() {
		if recovered := recover(); recovered != "own" || debug.SetPanicOnFault(false) {
			t.Errorf("recovered %v", recovered)
		}
	}()
	_ = records[0].EachElement(nil, func(*query.Element) error { panic("own") })
}
