package command

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Host is what the sessions of one process share. Set its fields before the first session.
type Host struct {
	Password   string // empty for none
	Version    string // of rdbseek
	Port       int    // 0 without TCP
	MaxClients int
	Started    time.Time

	commands, blocked, gathered atomic.Int64

	// mutex guards the list, and every change to a client in it. A session reads its own client without it.
	mutex   sync.Mutex
	clients map[int64]*client
	lastID  int64
}

// client is what other sessions can see of one.
type client struct {
	Start
	id                        int64
	connected                 time.Time
	name, libName, libVersion string
}

func (h *Host) join(c *client) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.clients == nil {
		h.clients = map[int64]*client{}
	}
	h.lastID++
	c.id, h.clients[h.lastID] = h.lastID, c
}

func (h *Host) leave(c *client) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	delete(h.clients, c.id)
}

func (h *Host) countClients() (now, ever int64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return int64(len(h.clients)), h.lastID
}

// listClients returns copies, by id, so that no reply is written under the lock.
func (h *Host) listClients() (clients []client) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	for _, id := range slices.Sorted(maps.Keys(h.clients)) {
		clients = append(clients, *h.clients[id])
	}
	return clients
}

func (s *Session) update(change func(*client)) {
	s.host.mutex.Lock()
	defer s.host.mutex.Unlock()
	change(&s.client)
	s.out.Protocol = s.client.Protocol
}
