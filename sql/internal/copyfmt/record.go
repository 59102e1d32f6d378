package copyfmt

import (
	"bytes"
	"io"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

func malformed(format string, args ...any) *pgerror.Error {
	return pgerror.New(pgerror.BadCopyFileFormat, format, args...)
}

// record is a line of text or CSV data, without its end.
type record struct {
	text []byte
	// plain says that it has no quote or escape.
	plain bool
}

// nextRecord returns the next record, or io.EOF.
func (r *Reader) nextRecord() (record, error) {
	r.scanned++
	r.peek(0) // a client may send each line in a message of its own
	if n := bytes.IndexByte(r.in.unread, '\n'); n >= 0 && len(r.newline) > 0 && r.newline != "\r" {
		text := r.in.unread[:n]
		crlf := n > 0 && text[n-1] == '\r'
		if crlf {
			text = text[:n-1]
		}
		if crlf == (r.newline == "\r\n") && bytes.IndexByte(text, r.special) < 0 &&
			bytes.IndexByte(text, '\r') < 0 && string(text) != endMarker {
			r.in.take(n + 1)
			return record{text, true}, nil
		}
	}
	text, err := r.scanRecord()
	return record{text, false}, err
}

const endMarker = `\.`

// peek returns the unread byte at i, or -1 beyond the end of the data.
func (r *Reader) peek(i int) int {
	if i >= len(r.in.unread) {
		ok, err := r.in.has(i + 1)
		if err != nil {
			r.failure = err
		}
		if !ok {
			return -1
		}
	}
	return int(r.in.unread[i])
}

func (r *Reader) scanRecord() ([]byte, error) {
	quote, escape, quoted := int(r.quote), int(r.escape), false
	for i := 0; ; i++ {
		switch c := r.peek(i); {
		case r.failure != nil:
			return nil, r.failure
		case c < 0:
			return r.lastRecord(i)
		case quoted:
			if next := r.peek(i + 1); c == escape && escape != quote && (next == quote || next == escape) {
				i++
			} else if quoted = c != quote; c == '\n' {
				r.scanned++
			}
		case r.Format == CSV && c == quote:
			quoted = true
		case c == '\r' || c == '\n':
			return r.endRecord(i)
		case c == '\\' && (r.Format == Text || i == 0):
			if r.peek(i+1) == '.' {
				if after := r.peek(i + 2); after < 0 || after == '\r' || after == '\n' {
					return r.lastRecord(i)
				}
				if r.Format == Text {
					return nil, malformed("end-of-copy marker corrupt")
				}
			}
			if r.Format == Text && r.peek(i+1) >= 0 {
				i++
			}
		}
	}
}

// lastRecord ends the data after n more bytes.
func (r *Reader) lastRecord(n int) ([]byte, error) {
	record := r.in.take(n)
	if r.failure != nil {
		return nil, r.failure
	}
	if err := r.in.drain(); err != nil || n > 0 {
		return record, err
	}
	return nil, io.EOF
}

// endRecord takes a record of n bytes. Every line must end as the first did, so
// that a stray line break in a value cannot pass for the end of a row.
func (r *Reader) endRecord(n int) ([]byte, error) {
	newline := "\n"
	if r.in.unread[n] == '\r' {
		if newline = "\r"; r.newline != "\r" && r.peek(n+1) == '\n' {
			newline = "\r\n"
		}
	}
	if r.newline == "" {
		r.newline = newline
	}
	if newline == r.newline {
		return r.in.take(n + len(newline))[:n], nil
	}
	name, escaped := "newline", `\n`
	if newline != "\n" {
		name, escaped = "carriage return", `\r`
	}
	if r.Format == CSV {
		return nil, malformed("unquoted %s found in data", name).WithHint("Use quoted CSV field to represent %s.", name)
	}
	return nil, malformed("literal %s found in data", name).WithHint(`Use "%s" to represent %s.`, escaped, name)
}
