package types

import (
	"encoding/binary"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// The members of arrays, rows and ranges share their binary and stored forms,
// and much of their text form.

// sendMember appends a length, or -1 for NULL, and the binary form.
func sendMember(t *Type, env *Env, dst []byte, v Value) []byte {
	dst = appendInt32(dst, -1)
	if v.IsNull() {
		return dst
	}
	start := len(dst)
	dst = t.Send(env, dst, v)
	binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst
}

func appendInt32(dst []byte, n int32) []byte { return binary.BigEndian.AppendUint32(dst, uint32(n)) }

// StoreDelimited is Store for a value that may be NULL and that others may follow.
func (t *Type) StoreDelimited(dst []byte, v Value) []byte {
	dst = append(dst, 0)
	if v.IsNull() {
		return dst
	}
	start := len(dst)
	dst = t.Store(dst, v)
	var buf [binary.MaxVarintLen64]byte
	return slices.Replace(dst, start-1, start, binary.AppendUvarint(buf[:0], uint64(len(dst)-start+1))...)
}

// LoadDelimited reads what StoreDelimited wrote, and returns the data after it.
func (t *Type) LoadDelimited(data []byte) (Value, []byte, error) {
	r := reader{data: data}
	v, err := r.load(t)
	return v, r.data, err
}

// reader consumes a binary or stored form. Once short is set, reads give zeros.
type reader struct {
	data  []byte
	short bool
}

// done reports whether the reads took exactly the data.
func (r *reader) done() bool { return !r.short && len(r.data) == 0 }

func (r *reader) take(n int) []byte {
	if n < 0 || n > len(r.data) {
		r.data, r.short = nil, true
		return nil
	}
	taken := r.data[:n:n]
	r.data = r.data[n:]
	return taken
}

func (r *reader) byte() byte {
	if b := r.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (r *reader) int32() int32 {
	if b := r.take(4); b != nil {
		return int32(binary.BigEndian.Uint32(b))
	}
	return 0
}

func (r *reader) varint() int64 { return protowire.DecodeZigZag(r.uvarint()) }

func (r *reader) uvarint() uint64 {
	n, size := protowire.ConsumeVarint(r.data)
	r.take(size)
	return n
}

// receive reads what sendMember wrote.
func (r *reader) receive(t *Type, env *Env) (Value, error) {
	size := r.int32()
	if size == -1 {
		return t.Admit(env, Null)
	}
	data := r.take(int(size))
	if r.short {
		return Null, t.InvalidBinary()
	}
	return t.Receive(env, data)
}

// stored returns the bytes that StoreDelimited wrapped, or false for NULL.
func (r *reader) stored() ([]byte, bool) {
	size := r.uvarint()
	if size == 0 {
		return nil, false
	}
	return r.take(int(size - 1)), true
}

func (r *reader) load(t *Type) (Value, error) {
	data, ok := r.stored()
	if r.short {
		return Null, t.Corrupt()
	}
	if !ok {
		return Null, nil
	}
	return t.Load(data)
}

const spaces = " \t\n\r\v\f"

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }

// formatMember appends a row's field or a range's bound, in quotes if it is
// empty or has a space or one of special.
func formatMember(t *Type, env *Env, dst []byte, v Value, special string) []byte {
	start := len(dst)
	dst = t.Format(env, dst, v)
	if !needsQuotes(dst[start:], special) {
		return dst
	}
	return quote(dst, start, func(c byte) byte { return c })
}

func needsQuotes(text []byte, special string) bool {
	return len(text) == 0 || slices.ContainsFunc(text, func(c byte) bool {
		return c == '"' || c == '\\' || isSpace(c) || strings.IndexByte(special, c) >= 0
	})
}

// quote puts dst[start:] in quotes, with escape(c) before each quote or backslash c.
func quote(dst []byte, start int, escape func(byte) byte) []byte {
	text := string(dst[start:])
	dst = append(dst[:start], '"')
	for i := range len(text) {
		if c := text[i]; c == '"' || c == '\\' {
			dst = append(dst, escape(c))
		}
		dst = append(dst, text[i])
	}
	return append(dst, '"')
}

// scanMember reads what formatMember wrote, up to one of ends, which starts
// rest. A member with no text at all is NULL. If no end comes, rest is empty.
func scanMember(s, ends string) (text string, null bool, rest string) {
	var b strings.Builder
	quoted := false
	for i := 0; i < len(s); i++ {
		switch c, more := s[i], i+1 < len(s); {
		case !quoted && strings.IndexByte(ends, c) >= 0:
			return b.String(), i == 0, s[i:]
		case c == '\\' && more, c == '"' && quoted && more && s[i+1] == '"':
			i++
			b.WriteByte(s[i])
		case c == '"':
			quoted = !quoted
		default:
			b.WriteByte(c)
		}
	}
	return "", false, ""
}
