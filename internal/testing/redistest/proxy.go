package redistest

import (
	"bufio"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

// Proxy stands before a server, to make it fail or pass for another kind.
type Proxy struct {
	Addr string // on loopback

	mutex   sync.Mutex
	socket  string
	handler Handler
}

// Handler answers one command. The zero Value hangs up.
type Handler func(*Call) wire.Value

// Call is a command on its way. A proxy handles one at a time.
type Call struct {
	Name   string // in upper case
	Words  []string
	client *net.TCPConn
	proxy  *Proxy
	link   *backend
}

type backend struct {
	net.Conn
	socket  string
	replies *bufio.Reader
}

// Proxy starts a proxy that ends with its test.
func (s *Server) Proxy(t testing.TB, handler Handler) *Proxy {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	p := &Proxy{Addr: listener.Addr().String(), socket: s.Socket, handler: handler}
	go func() {
		for client, err := listener.AcceptTCP(); err == nil; client, err = listener.AcceptTCP() {
			go p.serve(client)
		}
	}()
	return p
}

// URL returns the proxy's address for --to.
func (p *Proxy) URL() string { return "redis://" + p.Addr }

// Handle replaces the handler, once no call is under way.
func (p *Proxy) Handle(handler Handler) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.handler = handler
}

func (p *Proxy) serve(client *net.TCPConn) {
	defer hangUp(client)
	link := new(backend)
	defer link.drop()
	for requests := bufio.NewReader(client); ; {
		request, err := wire.Read(requests)
		if err != nil || len(request.Items) == 0 {
			return
		}
		call := &Call{Name: strings.ToUpper(request.Items[0].Text), client: client, proxy: p, link: link}
		for _, item := range request.Items {
			call.Words = append(call.Words, item.Text)
		}
		p.mutex.Lock()
		reply := p.handler(call)
		p.mutex.Unlock()
		if reply.Kind == 0 && reply.Text == "" {
			return
		}
		if _, err := io.WriteString(client, reply.Wire()); err != nil {
			return
		}
	}
}

// hangUp lets the replies so far arrive. Closing with requests unread would reset the connection, and drop some.
func hangUp(client *net.TCPConn) {
	_ = client.CloseWrite()
	_, _ = io.Copy(io.Discard, client)
	_ = client.Close()
}

func (b *backend) drop() {
	if b.Conn != nil {
		_ = b.Close()
		b.Conn = nil
	}
}

// Is reports whether the command starts with these words, in any case.
func (c *Call) Is(words ...string) bool {
	return len(c.Words) >= len(words) && strings.EqualFold(strings.Join(c.Words[:len(words)], " "), strings.Join(words, " "))
}

// Forward has the server answer the command.
func (c *Call) Forward() wire.Value { return c.Send(c.Words...) }

// Send has the server answer another command in its place.
func (c *Call) Send(words ...string) wire.Value {
	if c.link.Conn == nil || c.link.socket != c.proxy.socket {
		c.link.drop()
		conn, err := net.Dial("unix", c.proxy.socket)
		if err != nil {
			return wire.Value{}
		}
		*c.link = backend{conn, c.proxy.socket, bufio.NewReader(conn)}
	}
	if _, err := io.WriteString(c.link, wire.Encode(words...)); err != nil {
		return wire.Value{}
	}
	reply, err := wire.Read(c.link.replies)
	if err != nil {
		return wire.Value{}
	}
	return reply
}

// SwitchTo sends all later commands over new connections to a server. Clients keep theirs.
func (c *Call) SwitchTo(s *Server) {
	c.proxy.socket = s.Socket
	c.link.drop()
}

// Reset ends the client's connection as a crash does: replies on their way may be lost.
func (c *Call) Reset() {
	_ = c.client.SetLinger(0)
	_ = c.client.Close()
}

// Refuse returns an error reply.
func Refuse(text string) wire.Value { return wire.Value{Kind: '-', Text: text} }

// WithFields returns a reply to INFO with these lines, such as "role:slave", in place of its own.
func WithFields(info wire.Value, lines ...string) wire.Value {
	if info.Kind != '$' {
		return info
	}
	for _, line := range lines {
		name, _, _ := strings.Cut(line, ":")
		info.Text = strings.Replace(info.Text, "\n"+name+":", "\nformer_"+name+":", 1) + line + "\r\n"
	}
	return info
}
