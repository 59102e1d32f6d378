package copyfmt

import (
	"bytes"

	"github.com/sqld/sqld/sql/internal/types"
)

// field is one value of a record, with its quotes and escapes resolved.
type field struct {
	text string
	null bool
}

// asString is safe because a Reader's memory is written once.
func asString(b []byte) string { return types.NewBytes(b).Text() }

// split fills r.fields.
func (r *Reader) split(record []byte, plain bool) (err error) {
	r.fields = r.fields[:0]
	if !plain && cap(r.arena)-len(r.arena) < len(record) {
		r.arena = make([]byte, 0, max(chunkSize, len(record)))
	}
	for {
		var n int
		var f field
		switch r.arena = r.arena[len(r.arena):]; {
		case plain:
			if n = bytes.IndexByte(record, r.delimiter); n < 0 {
				n = len(record)
			}
			f.text = asString(record[:n])
		case r.Format == CSV:
			n, err = r.unquote(record)
			f.text = asString(r.arena)
		default:
			n = r.unescape(record)
			f.text = asString(r.arena)
		}
		if f.null = string(record[:n]) == r.null; !plain && !f.null && err == nil {
			err = types.CheckText(f.text) // an escape can spell any byte
		}
		if r.fields = append(r.fields, f); err != nil || n == len(record) {
			return err
		}
		record = record[n+1:]
	}
}

// unquote adds a CSV field to the arena, and returns its length in the record.
func (r *Reader) unquote(record []byte) (int, error) {
	quoted := false
	for i := 0; i < len(record); i++ {
		switch c := record[i]; {
		case quoted && c == r.escape && i+1 < len(record) && (record[i+1] == r.escape || record[i+1] == r.quote):
			i++
			r.arena = append(r.arena, record[i])
		case c == r.quote:
			quoted = !quoted
		case c == r.delimiter && !quoted:
			return i, nil
		default:
			r.arena = append(r.arena, c)
		}
	}
	if quoted {
		return 0, malformed("unterminated CSV quoted field")
	}
	return len(record), nil
}

// The control characters that the text format spells with a letter, and those letters.
const controls, controlLetters = "\b\f\n\r\t\v", "bfnrtv"

// unescape adds a text field to the arena, and returns its length in the record.
func (r *Reader) unescape(record []byte) int {
	for i := 0; i < len(record); i++ {
		c := record[i]
		if c == r.delimiter {
			return i
		}
		if c == '\\' {
			if i++; i == len(record) {
				break
			}
			var size int
			c, size = escaped(record[i:])
			i += size - 1
		}
		r.arena = append(r.arena, c)
	}
	return len(record)
}

// escaped reads what follows a backslash.
func escaped(s []byte) (c byte, size int) {
	if c, size = digits(s, 8, 3); size > 0 {
		return c, size
	}
	if c, size = digits(s[1:], 16, 2); s[0] == 'x' && size > 0 {
		return c, size + 1
	}
	if i := bytes.IndexByte([]byte(controlLetters), s[0]); i >= 0 {
		return controls[i], 1
	}
	return s[0], 1
}

func digits(s []byte, base byte, most int) (value byte, size int) {
	for ; size < min(most, len(s)); size++ {
		digit := s[size] - '0'
		if digit > 9 {
			if digit = s[size] | 0x20 - 'a'; digit >= 6 {
				break
			}
			digit += 10
		}
		if digit >= base {
			break
		}
		value = value*base + digit
	}
	return value, size
}
