// Package link serves files on loopback as if from afar, and counts what is asked of it.
package link

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"sync"
	"time"
)

// Speed is that of a network. The zero value is loopback's own.
type Speed struct {
	Latency        time.Duration // of each request
	BytesPerSecond int64         // of all connections together
}

// Server is an HTTP server.
type Server struct {
	server *httptest.Server
	speed  Speed

	mutex  sync.Mutex
	files  map[string]string
	sizes  []int64
	freeAt time.Time // when all that has been sent will have passed
}

// Start starts one that has no files yet.
func Start(speed Speed) *Server {
	s := &Server{speed: speed, files: map[string]string{}}
	s.server = httptest.NewServer(s)
	return s
}

// Stop waits for the answers that are under way.
func (s *Server) Stop() { s.server.Close() }

// Offer serves a file under a name, and returns its URL.
func (s *Server) Offer(name, path string) string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.files["/"+name] = path
	return s.server.URL + "/" + name
}

// TakeSizes returns the size of each answer since the last call, read or not.
func (s *Server) TakeSizes() (sizes []int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	sizes, s.sizes = s.sizes, nil
	return sizes
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	time.Sleep(s.speed.Latency)
	s.mutex.Lock()
	path := s.files[r.URL.Path]
	s.mutex.Unlock()
	w = answer{w, s}
	if path == "" {
		w.WriteHeader(http.StatusNotFound)
		return
	}
	http.ServeFile(w, r, path)
}

type answer struct {
	http.ResponseWriter
	server *Server
}

func (a answer) WriteHeader(status int) {
	size, _ := strconv.ParseInt(a.Header().Get("Content-Length"), 10, 64) // a refusal has none
	a.server.mutex.Lock()
	a.server.sizes = append(a.server.sizes, size)
	a.server.mutex.Unlock()
	a.ResponseWriter.WriteHeader(status)
}

// ReadFrom keeps to the speed, and leaves the copying to the kernel: the server shares its cores with what is measured.
func (a answer) ReadFrom(from io.Reader) (sent int64, err error) {
	const pieceSize = 256 << 10
	body, ok := from.(*io.LimitedReader)
	if !ok {
		return 0, errors.New("the size of a body is not known")
	}
	for n := int64(0); sent < body.N && err == nil; sent += n {
		size := min(pieceSize, body.N-sent)
		a.server.pass(size)
		n, err = io.CopyN(a.ResponseWriter, body.R, size)
	}
	return sent, err
}

func (s *Server) pass(size int64) {
	if s.speed.BytesPerSecond == 0 {
		return
	}
	const slack = 5 * time.Millisecond // a sleeper wakes late, and that must not slow the link
	s.mutex.Lock()
	if earliest := time.Now().Add(-slack); s.freeAt.Before(earliest) {
		s.freeAt = earliest
	}
	s.freeAt = s.freeAt.Add(time.Duration(size * int64(time.Second) / s.speed.BytesPerSecond))
	until := s.freeAt
	s.mutex.Unlock()
	time.Sleep(time.Until(until))
}

// Download fetches a URL into a file, in one request.
func Download(ctx context.Context, url, path string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.CopyBuffer(struct{ io.Writer }{file}, response.Body, make([]byte, 1<<20))
	return errors.Join(err, file.Close())
}
