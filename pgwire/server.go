package pgwire

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"log/slog"
	"math"
	"net"
	"runtime/debug"
	"sync"
	"time"
)

// The defaults of a Server.
const (
	DefaultMaxMessageSize = 512 << 20
	DefaultLoginTimeout   = time.Minute
	DefaultStallTimeout   = time.Hour
)

// farewellTimeout is how long a client that is being disconnected has to read its last message.
const farewellTimeout = time.Second

// Server serves connections. Set its fields before Serve.
type Server struct {
	Handler Handler
	// TLS, if set, is offered to clients that ask. RequireTLS refuses the others.
	TLS        *tls.Config
	RequireTLS bool
	// MaxMessageSize bounds a message from a client that has logged in. A larger one
	// is passed over, and fails with SQLSTATE 54000.
	MaxMessageSize int
	// LoginTimeout bounds the time from connecting to the end of the login.
	LoginTimeout time.Duration
	// StallTimeout bounds the time for which a client may read nothing of what is sent to it.
	StallTimeout time.Duration
	Logger       *slog.Logger

	running sync.WaitGroup

	mu        sync.Mutex // guards what follows, and each Conn's session against other goroutines
	closed    bool
	listeners []net.Listener
	stopWatch chan struct{}
	conns     map[int32]*Conn
	lastID    int32
}

func (s *Server) logger() *slog.Logger { return cmp.Or(s.Logger, slog.Default()) }

// Serve accepts connections until Close, and then returns nil.
func (s *Server) Serve(l net.Listener) error {
	s.mu.Lock()
	if s.closed {
		s.mu.Unlock()
		return l.Close()
	}
	s.listeners = append(s.listeners, l)
	if s.stopWatch == nil {
		stop := make(chan struct{})
		s.stopWatch = stop
		s.running.Go(func() { s.watch(stop) })
	}
	s.mu.Unlock()
	for {
		socket, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		}
		if err != nil { // out of descriptors, most likely, which passes
			s.logger().Warn("could not accept a connection", "error", err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		s.start(socket)
	}
}

func (s *Server) start(socket net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		_ = socket.Close()
		return
	}
	if s.conns == nil {
		s.conns = map[int32]*Conn{}
	}
	for ok := false; !ok; ok = s.conns[s.lastID] == nil {
		s.lastID = s.lastID%math.MaxInt32 + 1
	}
	c := &Conn{server: s, id: s.lastID, socket: socket, stream: socket, limit: maxLoginMessageSize}
	_, _ = rand.Read(c.secret[:]) // documented never to fail
	_ = socket.SetDeadline(time.Now().Add(cmp.Or(s.LoginTimeout, DefaultLoginTimeout)))
	s.conns[c.id] = c
	s.running.Go(func() {
		defer s.finish(c)
		c.serve()
	})
}

func (s *Server) finish(c *Conn) {
	if p := recover(); p != nil {
		s.logger().Error("a connection ended in a panic", "panic", p, "stack", string(debug.Stack()))
	}
	_ = c.stream.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c.id)
}

func (s *Server) cancel(id int32, secret []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.conns[id]; c != nil && c.session != nil && subtle.ConstantTimeCompare(c.secret[:], secret) == 1 {
		c.session.Cancel()
	}
}

// Close stops listening, disconnects every client and waits for their sessions to close.
func (s *Server) Close() error {
	s.mu.Lock()
	if s.stopWatch != nil && !s.closed {
		close(s.stopWatch)
	}
	s.closed = true
	var err error
	for _, l := range s.listeners {
		err = errors.Join(err, l.Close())
	}
	s.listeners = nil
	for _, c := range s.conns {
		if c.session == nil {
			_ = c.socket.Close()
		} else {
			c.Terminate()
			c.session.Cancel()
		}
	}
	s.mu.Unlock()
	s.running.Wait()
	return err
}
