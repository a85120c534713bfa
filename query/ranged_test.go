package query_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/query"
)

// source is bytes in memory, whose reads can be made to fail.
type source struct {
	*bytes.Reader
	version string
	read    atomic.Int64
	failure atomic.Pointer[error]
}

func newSource(data []byte, version string) *source {
	return &source{Reader: bytes.NewReader(data), version: version}
}

func (s *source) Version() string { return s.version }

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.failure.Load(); err != nil {
		return 0, *err
	}
	s.read.Add(int64(len(p)))
	return s.Reader.ReadAt(p, offset)
}

func openAt(t *testing.T, s query.Source, options query.Options) *query.Dump {
	t.Helper()
	options.IndexDir = cmp.Or(options.IndexDir, t.TempDir())
	dump, err := query.OpenAt(t.Context(), s, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = dump.Close() })
	return dump
}

func ExampleOpenAt() {
	data, err := os.ReadFile("../testdata/sample.rdb")
	if err != nil {
		panic(err)
	}
	dump, err := query.OpenAt(context.Background(), newSource(data, ""), query.Options{}) // with no version, the index does not last
	if err != nil {
		panic(err)
	}
	defer dump.Close()
	rec, err := dump.Get(0, []byte("user:1"))
	fmt.Println(rec.Type(), err)
	// Output: hash <nil>
}

// TestRangesGiveWhatAMappingDoes has windows so small that every part of every encoding straddles some.
func TestRangesGiveWhatAMappingDoes(t *testing.T) {
	defer func(usual ranges.Pace) { ranges.Network = usual }(ranges.Network)
	for i, path := range answers.AllDumps(t) {
		data := rdb.Read(t, path)
		ranges.Network.Grain = int64(1 + i%7 + len(data)/20_000)
		ranges.Network.Largest = ranges.Network.Grain * int64(1+i%23)
		mapped, ranged := openBytes(t, data), openAt(t, newSource(data, "1"), query.Options{})
		for want, err := range mapped.All() {
			if err != nil {
				t.Fatal(err)
			}
			var batch [1]query.Record
			if err := ranged.GetMany(want.DB(), [][]byte{must(want.Key(nil))}, batch[:]); err != nil {
				t.Fatal(err)
			}
			for _, got := range []query.Record{must(ranged.Get(want.DB(), must(want.Key(nil)))), batch[0]} {
				if a, b := describeFully(want), describeFully(got); a != b {
					t.Fatalf("%s: the key at %d is\n%.500s, want\n%.500s", path, want.Offset(), b, a)
				}
			}
		}
		if want, got := fmt.Sprint(collect(mapped.Metadata())), fmt.Sprint(collect(ranged.Metadata())); want != got {
			t.Errorf("%s has the metadata %.500s, want %.500s", path, got, want)
		}
	}
}

func describeFully(rec query.Record) string {
	var buf query.Buffer
	raw, head := must(rec.Raw()), must(rec.RawHead())
	stored := slices.Concat(append([][]byte{head.Record}, must(collect(rec.RawValue()))...)...)
	if !bytes.Equal(stored, raw.Record) || !bytes.Equal(head.Trailer, raw.Trailer) {
		panic("the head and the value do not make the record")
	}
	payload, err := rec.AppendPayload(nil, &buf)
	part, partErr := rec.Range(&buf, 3, 700)
	text := fmt.Appendf(nil, "%q %q %q %v %q %v", raw.Record, raw.Trailer, payload, err, part, partErr)
	for e, err := range rec.Backward(&buf, math.MaxInt64) {
		text = fmt.Appendf(text, "%q %q %v %v %v %v", e.Name, e.Value, e.Score, e.Expiry, len(e.Fields), err)
	}
	return string(text)
}

func TestLargeValuesAreIndexedInTheOnePass(t *testing.T) {
	defer func(usual ranges.Pace) { ranges.Network = usual }(ranges.Network)
	ranges.Network.Grain, ranges.Network.Largest = 100, 700
	for _, sample := range rdb.Samples(7, 4200) {
		mapped, ranged := openBytes(t, sample.Dump), openAt(t, newSource(sample.Dump, ""), query.Options{})
		for _, want := range must(collect(mapped.All())) {
			got := must(ranged.At(want.Offset()))
			if got.HasTables() != want.HasTables() || describeFully(got) != describeFully(want) {
				t.Errorf("%s differs", sample.Encoding)
			}
			if !want.HasTables() {
				continue
			}
			for e, err := range want.Forward(nil, 4150) {
				e = must(e, err)
				if found, err := got.Find(nil, e.Name); e.Name != nil && (err != nil || !bytes.Equal(found.Value, e.Value)) {
					t.Errorf("%s: finding %q: %v", sample.Encoding, e.Name, err)
				}
			}
		}
	}
}

func TestOpenAtKeepsItsIndexUnderTheVersion(t *testing.T) {
	data, options := rdb.WithoutChecksum(manyKeys(50_000, 50_000)), query.Options{IndexDir: t.TempDir()}
	for _, c := range []struct {
		version string
		isRead  bool
	}{{"1", true}, {"1", false}, {"2", true}, {"", true}, {"", true}} {
		s := newSource(data, c.version)
		if openAt(t, s, options); s.read.Load() >= int64(len(data)) != c.isRead || s.read.Load() > int64(len(data))*5/4 {
			t.Errorf("version %q: %d bytes of %d were read", c.version, s.read.Load(), len(data))
		}
	}
}

func TestFailingSourceIsNeitherDamageNorAMiss(t *testing.T) {
	data, options := manyKeys(50_000, 50_000), query.Options{IndexDir: t.TempDir(), Repair: true}
	last := must(collect(openAt(t, newSource(data, "1"), options).Keys(0, 40_000)))[0]
	key, s, failure := must(last.Key(nil)), newSource(data, "1"), fmt.Errorf("the connection has dropped: %w", io.EOF)
	dump := openAt(t, s, options)
	s.failure.Store(&failure)
	_, getErr := dump.Get(0, key)
	_, atErr := dump.At(last.Offset())
	_, walkErr := collect(dump.All())
	_, locateErr := collect(dump.Locate(key))
	_, verifyErr := dump.Verify(t.Context(), func(fault *query.FormatError) { t.Error(fault) })
	for i, err := range []error{getErr, atErr, walkErr, locateErr, verifyErr, dump.GetMany(0, [][]byte{key}, make([]query.Record, 1)), dump.Reindex(t.Context())} {
		if !errors.Is(err, failure) || errors.As(err, new(*query.FormatError)) {
			t.Errorf("call %d: %v", i, err)
		}
	}
	s.failure.Store(nil)
	if _, err := dump.Get(0, key); cmp.Or(err, dump.Unchanged()) != nil {
		t.Errorf("once the failure has passed: %v", err)
	}
}

// meddlingSource has something happen in the middle of one read.
type meddlingSource struct {
	*source
	meddle atomic.Pointer[func()]
}

func (s *meddlingSource) ReadAt(p []byte, offset int64) (int, error) {
	if meddle := s.meddle.Swap(nil); meddle != nil {
		(*meddle)()
	}
	return s.source.ReadAt(p, offset)
}

func TestFailureOfOneCallIsNotAnothers(t *testing.T) {
	data, options := manyKeys(50_000, 50_000), query.Options{IndexDir: t.TempDir()}
	records := must(collect(openAt(t, newSource(data, "1"), options).All()))
	s := &meddlingSource{source: newSource(data, "1")}
	dump := openAt(t, s, options)
	s.meddle.Store(new(func() {
		s.failure.Store(&io.ErrClosedPipe)
		if _, err := dump.At(records[40_000].Offset()); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("the other call: %v", err)
		}
		s.failure.Store(nil)
	}))
	if _, err := dump.Get(0, must(records[20_000].Key(nil))); err != nil || s.meddle.Load() != nil {
		t.Error(err)
	}
}

type stuckSource struct {
	*source
	isStuck func()
	until   <-chan struct{}
}

func (s stuckSource) ReadAt([]byte, int64) (int, error) {
	s.isStuck()
	<-s.until
	return 0, io.EOF
}

func TestOpenAtEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := query.OpenAt(ctx, stuckSource{newSource(make([]byte, 99), ""), cancel, t.Context().Done()}, query.Options{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if _, err := query.OpenBackup(t.Context(), "https://user:hush@host/dump?hush", query.Options{}); !strings.Contains(fmt.Sprint(err), "query/remote") || strings.Contains(err.Error(), "hush") {
		t.Error(err)
	}
}
