package pgwire

import (
	"bytes"
	"encoding/binary"
)

var errMalformed = fatalf(codeProtocolViolation, "invalid message format")

// fields reads a message's body. Past its end it gives zeros, and close reports that.
type fields struct {
	rest []byte
	bad  bool
}

func (f *fields) bytes(n int) []byte {
	if n < 0 || n > len(f.rest) {
		f.rest, f.bad = nil, true
		return nil
	}
	b := f.rest[:n:n]
	f.rest = f.rest[n:]
	return b
}

func (f *fields) byte() byte {
	if b := f.bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// count reads 16 bits without a sign, which is what allows 65,535 parameters.
func (f *fields) count() int {
	if b := f.bytes(2); b != nil {
		return int(binary.BigEndian.Uint16(b))
	}
	return 0
}

func (f *fields) int32() int32 {
	if b := f.bytes(4); b != nil {
		return int32(binary.BigEndian.Uint32(b))
	}
	return 0
}

func (f *fields) string() string { return f.stringLike("") }

// stringLike reads a string, with no allocation if it is the likely one.
func (f *fields) stringLike(likely string) string {
	b := f.bytes(bytes.IndexByte(f.rest, 0))
	f.bytes(1)
	if string(b) == likely {
		return likely
	}
	return string(b)
}

// value reads a length and that many bytes; nil is NULL.
func (f *fields) value() []byte {
	if n := f.int32(); n != -1 {
		return f.bytes(int(n))
	}
	return nil
}

func (f *fields) formats(into Formats) Formats {
	for n := f.count(); n > 0 && !f.bad; n-- {
		into = append(into, Format(f.count()))
	}
	return into
}

func (f *fields) close() error {
	if f.bad || len(f.rest) > 0 {
		return errMalformed
	}
	return nil
}
