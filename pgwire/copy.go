package pgwire

import "io"

func (c *Conn) startCopy(kind byte, format Format, columns int) {
	c.begin(kind)
	c.out = append(c.out, byte(format))
	c.putInt16(columns)
	for range columns {
		c.putInt16(int(format))
	}
	c.end()
}

// CopyOut starts sending the data of a COPY: BeginCopyData and EndRow for each row, then CopyDone.
func (c *Conn) CopyOut(format Format, columns int) { c.startCopy('H', format, columns) }

// BeginCopyData is like BeginRow, for one row of a COPY in its own format.
func (c *Conn) BeginCopyData() []byte { return append(c.out, 'd', 0, 0, 0, 0) }

// CopyDone ends the data that CopyOut started.
func (c *Conn) CopyDone() { c.bare('c') }

// CopyIn asks the client for the data of a COPY. Unless the statement fails,
// the Session must read up to io.EOF, because the client may still give up.
func (c *Conn) CopyIn(format Format, columns int) io.Reader {
	c.startCopy('G', format, columns)
	return &copyReader{conn: c, err: c.Flush()}
}

type copyReader struct {
	conn *Conn
	data []byte
	err  error
}

func (r *copyReader) Read(p []byte) (n int, _ error) {
	for len(r.data) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.data, r.err = r.next()
	}
	// Many clients send a message for each row.
	for {
		copied := copy(p[n:], r.data)
		if n, r.data = n+copied, r.data[copied:]; len(r.data) > 0 || r.err != nil || !r.conn.hasReceived('d') {
			return n, nil
		}
		r.data, r.err = r.next()
	}
}

func (r *copyReader) next() ([]byte, error) {
	kind, body, err := r.conn.receive()
	switch {
	case err != nil:
		return nil, err
	case kind == 'd':
		return body, nil
	case kind == 'c':
		return nil, io.EOF
	case kind == 'f':
		f := fields{rest: body}
		return nil, errorf(codeQueryCanceled, "COPY from stdin failed: %s", f.string())
	case kind == 'H', kind == 'S': // sent after Execute by a client that could not know it was a COPY
		return nil, nil
	}
	return nil, fatalf(codeProtocolViolation, "unexpected message type 0x%02X during COPY from stdin", kind)
}
