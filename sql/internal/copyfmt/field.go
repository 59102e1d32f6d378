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

// split fills p.fields.
func (p *parser) split(record []byte, plain bool) (err error) {
	p.fields = p.fields[:0]
	if !plain && cap(p.arena)-len(p.arena) < len(record) {
		p.arena = make([]byte, 0, max(chunkSize, len(record)))
	}
	for {
		var n int
		var f field
		switch p.arena = p.arena[len(p.arena):]; {
		case plain:
			if n = bytes.IndexByte(record, p.delimiter); n < 0 {
				n = len(record)
			}
			f.text = asString(record[:n])
		case p.Format == CSV:
			n, err = p.unquote(record)
			f.text = asString(p.arena)
		default:
			n = p.unescape(record)
			f.text = asString(p.arena)
		}
		if f.null = string(record[:n]) == p.null; !plain && !f.null && err == nil {
			err = types.CheckText(f.text) // an escape can spell any byte
		}
		if p.fields = append(p.fields, f); err != nil || n == len(record) {
			return err
		}
		record = record[n+1:]
	}
}

// unquote adds a CSV field to the arena, and returns its length in the record.
func (p *parser) unquote(record []byte) (int, error) {
	quoted := false
	for i := 0; i < len(record); i++ {
		switch c := record[i]; {
		case quoted && c == p.escape && i+1 < len(record) && (record[i+1] == p.escape || record[i+1] == p.quote):
			i++
			p.arena = append(p.arena, record[i])
		case c == p.quote:
			quoted = !quoted
		case c == p.delimiter && !quoted:
			return i, nil
		default:
			p.arena = append(p.arena, c)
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
func (p *parser) unescape(record []byte) int {
	for i := 0; i < len(record); i++ {
		c := record[i]
		if c == p.delimiter {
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
		p.arena = append(p.arena, c)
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
