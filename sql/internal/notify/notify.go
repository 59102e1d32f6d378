package notify

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

const (
	maxChannel = 63
	maxPayload = 7999
	// maxQueued bounds the bytes that wait for sessions that have not taken them.
	maxQueued = 1 << 30
	overhead  = 64
)

// Notification is one NOTIFY.
type Notification struct {
	Sender           int32
	Channel, Payload string
}

func (n Notification) size() int64 { return int64(overhead + len(n.Channel) + len(n.Payload)) }

type channel struct {
	database uint32
	name     string
}

// Hub joins listeners. Its zero value is ready.
type Hub struct {
	mu        sync.Mutex // also guards each Listener's queue
	listeners map[channel][]*Listener
	queued    atomic.Int64
}

// Usage returns the fraction of the queue that is in use.
func (h *Hub) Usage() float64 { return float64(h.queued.Load()) / maxQueued }

type verb uint8

const (
	listen verb = iota
	unlisten
	send
)

type request struct {
	verb verb
	Notification
}

// Listener is one session's part in a Hub, and belongs to that session's goroutine.
type Listener struct {
	hub      *Hub
	id       int32
	database uint32
	wake     func()

	channels []string
	requests []request
	queue    []Notification
	waiting  atomic.Bool // queue is not empty
}

// Join returns a listener. wake is called, from any goroutine, when it has something to Take.
func (h *Hub) Join(id int32, database uint32, wake func()) *Listener {
	return &Listener{hub: h, id: id, database: database, wake: wake}
}

// Listen asks to listen on a channel.
func (l *Listener) Listen(name string) {
	l.requests = append(l.requests, request{listen, Notification{Channel: name}})
}

// Unlisten asks to stop listening on a channel, or on all if the name is empty.
func (l *Listener) Unlisten(name string) {
	l.requests = append(l.requests, request{unlisten, Notification{Channel: name}})
}

// Notify asks to send a notification.
func (l *Listener) Notify(name, payload string) error {
	switch {
	case name == "":
		return pgerror.New(pgerror.InvalidParameterValue, "channel name cannot be empty")
	case len(name) > maxChannel:
		return pgerror.New(pgerror.InvalidParameterValue, "channel name too long")
	case len(payload) > maxPayload:
		return pgerror.New(pgerror.InvalidParameterValue, "payload string too long")
	case l.hub.queued.Load() > maxQueued:
		return pgerror.New(pgerror.ProgramLimitExceeded, "too many notifications in the NOTIFY queue")
	}
	l.requests = append(l.requests, request{send, Notification{l.id, name, payload}})
	return nil
}

// Channels returns the channels listened on. The caller must not change them.
func (l *Listener) Channels() []string { return l.channels }

// Mark returns a point for RollbackTo. A transaction starts at zero.
func (l *Listener) Mark() int { return len(l.requests) }

// RollbackTo forgets what was asked for after a mark.
func (l *Listener) RollbackTo(mark int) {
	l.requests = slices.Delete(l.requests, mark, len(l.requests))
}

// Commit does what was asked for.
func (l *Listener) Commit() {
	if len(l.requests) == 0 {
		return
	}
	l.hub.mu.Lock()
	defer l.hub.mu.Unlock()
	for _, r := range l.requests {
		switch r.verb {
		case listen:
			l.subscribe(r.Channel)
		case unlisten:
			l.unsubscribe(r.Channel)
		}
	}
	for _, n := range l.Outgoing() {
		l.hub.broadcast(l.database, n, l)
	}
	l.requests = nil
}

// Outgoing returns the notifications that Commit would send: of equal ones, the first.
func (l *Listener) Outgoing() (list []Notification) {
	sent := map[Notification]bool{}
	for _, r := range l.requests {
		if r.verb == send && !sent[r.Notification] {
			sent[r.Notification], list = true, append(list, r.Notification)
		}
	}
	return list
}

// Deliver queues a notification that was sent through another server.
func (h *Hub) Deliver(database uint32, n Notification) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.broadcast(database, n, nil)
}

func (h *Hub) broadcast(database uint32, n Notification, sender *Listener) {
	for _, to := range h.listeners[channel{database, n.Channel}] {
		to.queue = append(to.queue, n)
		h.queued.Add(n.size())
		if !to.waiting.Swap(true) && to != sender {
			to.wake()
		}
	}
}

func (l *Listener) subscribe(name string) {
	if slices.Contains(l.channels, name) {
		return
	}
	if l.hub.listeners == nil {
		l.hub.listeners = map[channel][]*Listener{}
	}
	key := channel{l.database, name}
	l.channels, l.hub.listeners[key] = append(l.channels, name), append(l.hub.listeners[key], l)
}

func (l *Listener) unsubscribe(name string) {
	l.channels = slices.DeleteFunc(l.channels, func(c string) bool {
		if name != "" && c != name {
			return false
		}
		key := channel{l.database, c}
		others := slices.DeleteFunc(l.hub.listeners[key], func(other *Listener) bool { return other == l })
		if l.hub.listeners[key] = others; len(others) == 0 {
			delete(l.hub.listeners, key)
		}
		return true
	})
}

// Take returns the notifications that have come, in order.
func (l *Listener) Take() (queue []Notification) {
	if !l.waiting.Load() {
		return nil
	}
	l.hub.mu.Lock()
	defer l.hub.mu.Unlock()
	queue, l.queue = l.queue, nil
	l.waiting.Store(false)
	for _, n := range queue {
		l.hub.queued.Add(-n.size())
	}
	return queue
}

// Close leaves the hub.
func (l *Listener) Close() {
	l.RollbackTo(0)
	l.Unlisten("")
	l.Commit()
	l.Take()
}
