package stores

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"
)

// Fake is a web server that holds objects in memory, and counts what is asked of it.
type Fake struct {
	URL string

	mutex    sync.Mutex
	objects  map[string]fakeObject
	meddle   Meddler
	requests []Request
	puts     int
}

type fakeObject struct {
	data     []byte
	etag     string
	modified time.Time
}

// Request is one that has been answered.
type Request struct {
	Path string
	Size int64 // of what a sound answer has
}

// Meddler may change a request before it is answered, and the answer before it is sent. It returns
// true if it has dealt with the client itself. Requests are numbered from 1.
type Meddler func(n int, w http.ResponseWriter, r *http.Request, answer func() *httptest.ResponseRecorder) (isDone bool)

// StartFake starts one that ends with the test.
func StartFake(t testing.TB) *Fake {
	f := &Fake{objects: map[string]fakeObject{}}
	server := httptest.NewServer(f)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	f.URL = server.URL
	return f
}

// Put gives a name a new version, or with nil removes it, and returns its URL.
func (f *Fake) Put(name string, data []byte) string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.puts++
	f.objects["/"+name] = fakeObject{data, fmt.Sprintf(`"%d"`, f.puts), time.Unix(1_700_000_000+int64(f.puts), 0)}
	return f.URL + "/" + name
}

// Meddle sets what meddles from now on, if anything, and forgets the requests so far.
func (f *Fake) Meddle(meddle Meddler) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.meddle, f.requests = meddle, nil
}

// Requests returns those since the last Meddle, and their bytes in all.
func (f *Fake) Requests() (requests []Request, size int64) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, r := range f.requests {
		size += r.Size
	}
	return slices.Clone(f.requests), size
}

func (f *Fake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mutex.Lock()
	f.requests = append(f.requests, Request{Path: r.URL.Path})
	n, meddle := len(f.requests), f.meddle
	f.mutex.Unlock()
	answer := sync.OnceValue(func() *httptest.ResponseRecorder {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		recorder := httptest.NewRecorder()
		if o := f.objects[r.URL.Path]; o.data == nil {
			recorder.WriteHeader(http.StatusNotFound)
		} else {
			recorder.Header().Set("Etag", o.etag)
			recorder.Header().Set("Content-Type", "application/octet-stream")
			http.ServeContent(recorder, r, "", o.modified, bytes.NewReader(o.data))
		}
		if n <= len(f.requests) {
			f.requests[n-1].Size = int64(recorder.Body.Len())
		}
		return recorder
	})
	if meddle == nil || !meddle(n, w, r, answer) {
		Send(w, answer(), answer().Body.Len())
	}
}

// Send sends an answer with so many bytes of its body.
func Send(w http.ResponseWriter, answer *httptest.ResponseRecorder, size int) {
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	_, _ = w.Write(answer.Body.Bytes()[:size]) // the client may have left
	_ = http.NewResponseController(w).Flush()
}
