package pgwire

import (
	"cmp"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// begin starts a message, which end completes.
func (c *Conn) begin(kind byte) {
	c.opened = len(c.out) + 1
	c.out = append(c.out, kind, 0, 0, 0, 0)
}

func (c *Conn) end() { binary.BigEndian.PutUint32(c.out[c.opened:], uint32(len(c.out)-c.opened)) }

func (c *Conn) bare(kind byte)   { c.out = append(c.out, kind, 0, 0, 0, lengthSize) }
func (c *Conn) putInt16(n int)   { c.out = binary.BigEndian.AppendUint16(c.out, uint16(n)) }
func (c *Conn) putInt32(n int32) { c.out = binary.BigEndian.AppendUint32(c.out, uint32(n)) }

// putString drops zero bytes, which would end the string early and garble the message.
func (c *Conn) putString(s string) {
	if strings.IndexByte(s, 0) >= 0 {
		s = strings.ReplaceAll(s, "\x00", "")
	}
	c.out = append(append(c.out, s...), 0)
}

func (c *Conn) flushIfFull() error {
	if len(c.out) >= flushSize {
		return c.Flush()
	}
	return nil
}

// DescribeParams sends the types of a statement's parameters.
func (c *Conn) DescribeParams(types []uint32) {
	c.begin('t')
	c.putInt16(len(types))
	for _, oid := range types {
		c.putInt32(int32(oid))
	}
	c.end()
}

// DescribeRows sends the columns of a result.
func (c *Conn) DescribeRows(columns []Column, formats Formats) {
	c.begin('T')
	c.putInt16(len(columns))
	for i := range columns {
		col := &columns[i]
		c.putString(col.Name)
		c.putInt32(int32(col.Table))
		c.putInt16(int(col.Number))
		c.putInt32(int32(col.Type))
		c.putInt16(int(col.Size))
		c.putInt32(col.Modifier)
		c.putInt16(int(formats.At(i)))
	}
	c.end()
}

// NoData says that a statement or portal returns no rows.
func (c *Conn) NoData() { c.bare('n') }

// EmptyQuery says that the query held no statement.
func (c *Conn) EmptyQuery() { c.bare('I') }

// Suspended says that a portal stopped at its row limit.
func (c *Conn) Suspended() { c.bare('s') }

// Complete ends a statement with its command tag.
func (c *Conn) Complete(tag string) {
	c.begin('C')
	c.putString(tag)
	c.end()
}

// CompleteRows ends a statement whose tag ends in a count of rows.
func (c *Conn) CompleteRows(tag string, rows int64) {
	c.begin('C')
	c.out = append(strconv.AppendInt(append(append(c.out, tag...), ' '), rows, 10), 0)
	c.end()
}

// BeginRow starts a row in the output buffer, and returns that buffer. The
// caller appends each column as a 32-bit length, -1 for NULL, and that many
// bytes, and hands the result to EndRow, calling nothing else in between.
// A row that is never ended is never sent.
func (c *Conn) BeginRow(columns int) []byte {
	return append(c.out, 'D', 0, 0, 0, 0, byte(columns>>8), byte(columns))
}

// EndRow completes what BeginRow or BeginCopyData started. It fails if the client is gone.
func (c *Conn) EndRow(buffer []byte) error {
	if len(buffer)-len(c.out) > math.MaxInt32 {
		return errorf(codeProgramLimit, "row is too large to send")
	}
	c.opened, c.out = len(c.out)+1, buffer
	c.end()
	return c.flushIfFull()
}

// ParameterStatus reports the value of a setting that clients follow.
func (c *Conn) ParameterStatus(name, value string) {
	c.begin('S')
	c.putString(name)
	c.putString(value)
	c.end()
}

// Notify passes on a notification from the session with the given ID.
func (c *Conn) Notify(sender int32, channel, payload string) {
	c.begin('A')
	c.putInt32(sender)
	c.putString(channel)
	c.putString(payload)
	c.end()
}

// Notice sends a notice at once, so that it can show a long statement's progress.
func (c *Conn) Notice(notice *Error) {
	c.report('N', notice)
	_ = c.Flush() // recorded in c.broken
}

func (c *Conn) report(kind byte, e *Error) {
	severity, position := cmp.Or(e.Severity, "ERROR"), ""
	if e.Position > 0 {
		position = strconv.Itoa(e.Position)
	}
	c.begin(kind)
	for _, field := range [...]struct {
		code  byte
		value string
	}{
		{'S', severity}, {'V', severity}, {'C', e.Code}, {'M', e.Message}, {'D', e.Detail}, {'H', e.Hint},
		{'P', position}, {'W', e.Where}, {'s', e.Schema}, {'t', e.Table}, {'c', e.Column}, {'d', e.DataType},
		{'n', e.Constraint},
		{'R', e.Routine},
	} {
		if field.value != "" || field.code == 'M' {
			c.out = append(c.out, field.code)
			c.putString(field.value)
		}
	}
	c.out = append(c.out, 0)
	c.end()
}

// Mark is a point in what a connection sends.
type Mark struct {
	flushes uint32
	size    int
}

// Mark returns the present point.
func (c *Conn) Mark() Mark { return Mark{c.flushes.Load(), len(c.out)} }

// Retract takes back what came after a mark, and reports whether it could: not once any of it may have been sent.
func (c *Conn) Retract(m Mark) bool {
	if m.flushes != c.flushes.Load() || c.broken != nil {
		return false
	}
	c.out = c.out[:m.size]
	return true
}
