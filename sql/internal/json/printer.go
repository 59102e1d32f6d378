package json

import (
	"slices"
	"strconv"

	"github.com/sqld/sqld/sql/internal/types"
)

// Spacing is how a Printer punctuates the outermost container. Those within it are compact.
type Spacing struct {
	Comma, Colon string
	// Margin goes inside each bracket.
	Margin string
}

// Compact has no spaces.
var Compact = Spacing{Comma: ",", Colon: ":"}

// Printer is the Writer that makes text.
type Printer struct {
	Spacing Spacing

	buf []byte
	// closers has the closing bracket of each open container.
	closers []byte
	// needComma is set when a value has just ended.
	needComma bool
}

func (p *Printer) spacing() *Spacing {
	if len(p.closers) == 1 {
		return &p.Spacing
	}
	return &Compact
}

// next returns the buffer, ready for a value or a key.
func (p *Printer) next() []byte {
	if p.needComma {
		return append(p.buf, p.spacing().Comma...)
	}
	p.needComma = true
	return p.buf
}

// Null implements Writer.
func (p *Printer) Null() { p.buf = append(p.next(), "null"...) }

// Bool implements Writer.
func (p *Printer) Bool(v bool) { p.buf = strconv.AppendBool(p.next(), v) }

// Number implements Writer.
func (p *Printer) Number(text string) error { return p.Text(Text(text)) }

// String implements Writer.
func (p *Printer) String(s string) { p.buf = AppendQuoted(p.next(), s) }

// Text implements Writer.
func (p *Printer) Text(t Text) error {
	p.buf = append(p.next(), t...)
	return nil
}

// Binary implements Writer.
func (p *Printer) Binary(b Binary) { p.buf = b.Append(p.next()) }

// Key implements Writer.
func (p *Printer) Key(key string) {
	p.buf, p.needComma = append(AppendQuoted(p.next(), key), p.spacing().Colon...), false
}

// Begin implements Writer.
func (p *Printer) Begin(kind Kind) {
	p.buf = append(p.next(), brackets[kind][0])
	p.closers = append(p.closers, brackets[kind][1])
	p.buf, p.needComma = append(p.buf, p.spacing().Margin...), false
}

// End implements Writer.
func (p *Printer) End() {
	last := len(p.closers) - 1
	p.buf = append(append(p.buf, p.spacing().Margin...), p.closers[last])
	p.closers, p.needComma = p.closers[:last], true
}

// Size implements Writer.
func (p *Printer) Size() int { return len(p.buf) }

// Value implements Writer.
func (p *Printer) Value() types.Value {
	snapshot := *p
	snapshot.buf = slices.Clip(p.buf)
	for len(snapshot.closers) > 0 {
		snapshot.End()
	}
	return types.NewBytes(snapshot.buf)
}

// The characters that have a short escape, and the letters that stand for them.
const (
	escaped       = "\"\\\b\f\n\r\t/"
	escapeLetters = `"\bfnrt/`
)

// AppendQuoted appends s as a JSON string.
func AppendQuoted(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst, start = append(append(dst, s[start:i]...), '\\'), i+1
		if j := slices.Index([]byte(escaped), c); j >= 0 {
			dst = append(dst, escapeLetters[j])
		} else {
			dst = append(dst, 'u', '0', '0', hex[c>>4], hex[c&0xF])
		}
	}
	return append(append(dst, s[start:]...), '"')
}
