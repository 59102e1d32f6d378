package pgwire

import (
	"cmp"
	"syscall"
	"time"
)

// watchInterval is how often the server looks for clients that are gone or have stopped reading.
const watchInterval = time.Second

// What a connection's goroutine is doing.
const (
	waiting int32 = iota
	working
	sending
)

// watch frees what such clients hold. A goroutine that waits for its client
// notices by itself; one that works, or is stuck in a write, cannot.
func (s *Server) watch(stop <-chan struct{}) {
	stall := cmp.Or(s.StallTimeout, DefaultStallTimeout)
	ticker := time.NewTicker(min(watchInterval, stall))
	defer ticker.Stop()
	for {
		select {
		case <-stop:
			return
		case now := <-ticker.C:
			s.mu.Lock()
			for _, c := range s.conns {
				if c.session != nil {
					c.inspect(now, stall)
				}
			}
			s.mu.Unlock()
		}
	}
}

func (c *Conn) inspect(now time.Time, stall time.Duration) {
	doing, flushes := c.doing.Load(), c.flushes.Load()
	if doing == waiting || flushes != c.seenFlushes || c.seenAt.IsZero() {
		c.seenFlushes, c.seenDoing, c.seenAt = flushes, doing, now
		return
	}
	stuck := c.seenDoing == sending
	switch c.seenDoing = doing; {
	case doing == working && c.hungUp():
		c.Terminate()
		c.session.Cancel()
	case doing == working || !stuck:
		c.seenAt = now
	case c.hurried.Load() || now.Sub(c.seenAt) >= stall:
		_ = c.socket.SetWriteDeadline(now)
	}
}

// Hurry says that the running statement has been interrupted. If it is stuck on
// a client that does not read, the only way to end it is to disconnect that.
func (c *Conn) Hurry() {
	c.hurried.Store(true)
	c.Wake()
}

// hungUp reports whether the client has closed its end with nothing left to
// read. One that sent Terminate first wants its statements carried out.
func (c *Conn) hungUp() (gone bool) {
	socket, ok := c.socket.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := socket.SyscallConn()
	if err != nil || c.leaving.Load() {
		return false
	}
	_ = raw.Control(func(fd uintptr) {
		n, _, err := syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK|syscall.MSG_DONTWAIT)
		gone = n == 0 && err == nil || err == syscall.ECONNRESET || err == syscall.ETIMEDOUT
	})
	return gone
}
