package pgwire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

const (
	bufferSize          = 8 << 10
	flushSize           = 64 << 10  // output is sent once there is this much
	maxKeptBuffer       = 256 << 10 // a larger buffer is given back after use
	maxLoginMessageSize = 10_000
	lengthSize          = 4
)

// Conn is a client's connection. Its methods belong to the goroutine that calls
// the Session, except for ID, Wake, Hurry, Terminate and Terminated.
type Conn struct {
	server  *Server
	id      int32
	secret  [4]byte
	socket  net.Conn
	stream  net.Conn // socket, or TLS over it
	session Session

	terminated atomic.Bool
	// What the server's watch sees, and what it saw last.
	doing            atomic.Int32
	flushes          atomic.Uint32
	hurried, leaving atomic.Bool
	seenDoing        int32
	seenFlushes      uint32
	seenAt           time.Time

	in       []byte // in[consumed:] has been received and not yet read
	consumed int
	limit    int

	out    []byte
	opened int    // where the length of the message being written goes
	broken *Error // why the connection can carry nothing more

	skipping bool // an error came, and Sync has not
	bind     Bind
}

// ID is the number that the client knows as the backend's process ID.
func (c *Conn) ID() int32 { return c.id }

// Wake has Session.Poll called when the connection next waits for the client, or now if it does.
func (c *Conn) Wake() { _ = c.socket.SetReadDeadline(time.Unix(1, 0)) }

// Terminate disconnects the client, with SQLSTATE 57P01, once the Session
// returns from what it is doing. It is for the caller to interrupt that.
func (c *Conn) Terminate() {
	c.terminated.Store(true)
	_ = c.socket.SetWriteDeadline(time.Now().Add(farewellTimeout))
	c.Wake()
}

// Terminated reports whether Terminate was called.
func (c *Conn) Terminated() bool { return c.terminated.Load() }

var terminateMessage = []byte{'X', 0, 0, 0, lengthSize}

var errTerminated = fatalf("57P01", "terminating connection due to administrator command")

// fill receives until n bytes are unread. It may move them.
func (c *Conn) fill(n int) error {
	for len(c.in)-c.consumed < n {
		c.makeRoom(n)
		c.doing.Store(waiting)
		got, err := c.stream.Read(c.in[len(c.in):cap(c.in)])
		c.in = c.in[:len(c.in)+got]
		c.leaving.Store(bytes.HasSuffix(c.in, terminateMessage))
		c.doing.Store(working)
		switch {
		case err == nil, got > 0 && !errors.Is(err, os.ErrDeadlineExceeded):
		case c.session != nil && errors.Is(err, os.ErrDeadlineExceeded):
			if err := c.woken(); err != nil {
				return err
			}
		default:
			return c.breakOff(err)
		}
	}
	return nil
}

// makeRoom grows the buffer only as data comes, so that a length alone claims no memory.
func (c *Conn) makeRoom(n int) {
	unread := c.in[c.consumed:]
	switch {
	case len(unread) == cap(c.in):
		c.in = append(make([]byte, 0, max(bufferSize, min(n, 4*cap(c.in)))), unread...)
	case cap(c.in) > maxKeptBuffer && n <= bufferSize:
		c.in = append(make([]byte, 0, bufferSize), unread...)
	case c.consumed > 0:
		c.in = append(c.in[:0], unread...)
	}
	c.consumed = 0
}

func (c *Conn) woken() error {
	_ = c.socket.SetReadDeadline(time.Time{})
	if c.Terminated() {
		return errTerminated
	}
	if err := c.session.Poll(); err != nil {
		return err
	}
	return c.Flush()
}

func (c *Conn) breakOff(cause error) error {
	if c.broken == nil {
		c.broken = fatalf(codeConnectionFailure, "connection to client lost: %v", cause)
	}
	return c.broken
}

// receive returns the next message. Its body is valid until the next call. Of a
// session's message that is too large, it returns the kind and an error that is not fatal.
func (c *Conn) receive() (kind byte, body []byte, err error) {
	if err := c.fill(1 + lengthSize); err != nil {
		return 0, nil, err
	}
	if length := c.length(1); length > c.limit && c.session != nil {
		kind = c.in[c.consumed]
		if err := c.discard(1 + length); err != nil {
			return 0, nil, asFatal(err)
		}
		return kind, nil, errorf(codeProgramLimit, "message of %d bytes exceeds the limit of %d", length, c.limit)
	}
	if body, err = c.receiveFrame(1); err != nil {
		return 0, nil, err
	}
	return body[0], body[1+lengthSize:], nil
}

// hasReceived reports whether the next message is of some kind, and is all there.
func (c *Conn) hasReceived(kind byte) bool {
	unread := c.in[c.consumed:]
	return len(unread) > lengthSize && unread[0] == kind && c.length(1) < len(unread)
}

// receiveFrame returns a whole message whose length follows a prefix of the given size.
func (c *Conn) receiveFrame(prefix int) ([]byte, error) {
	if err := c.fill(prefix + lengthSize); err != nil {
		return nil, err
	}
	length := c.length(prefix)
	if length < lengthSize {
		return nil, fatalf(codeProtocolViolation, "invalid message length")
	}
	if length > c.limit {
		return nil, fatalf(codeProtocolViolation, "message of %d bytes exceeds the limit of %d", length, c.limit)
	}
	if err := c.fill(prefix + length); err != nil {
		return nil, err
	}
	start := c.consumed
	c.consumed += prefix + length
	return c.in[start:c.consumed:c.consumed], nil
}

func (c *Conn) length(prefix int) int {
	return int(int32(binary.BigEndian.Uint32(c.in[c.consumed+prefix:])))
}

// discard passes over n bytes without keeping them.
func (c *Conn) discard(n int) error {
	for n > 0 {
		if err := c.fill(1); err != nil {
			return err
		}
		step := min(n, len(c.in)-c.consumed)
		c.consumed, n = c.consumed+step, n-step
	}
	return nil
}

// Flush sends the buffered output.
func (c *Conn) Flush() error {
	if len(c.out) > 0 && c.broken == nil {
		c.doing.Store(sending)
		if _, err := c.stream.Write(c.out); err != nil {
			_ = c.breakOff(err)
		}
		c.flushes.Add(1)
		c.doing.Store(working)
	}
	if c.out = c.out[:0]; cap(c.out) > maxKeptBuffer {
		c.out = nil
	}
	if c.broken != nil {
		return c.broken
	}
	return nil
}
