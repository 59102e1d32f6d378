package recordlayer

import "github.com/sqld/sqld/kv/tuple"

// Record is a message as key expressions and index filters see it. It lets a
// caller that holds decoded values index them without parsing its own bytes.
type Record interface {
	// AppendField appends the value of a field as one tuple element, which is
	// null if the field is absent.
	AppendField(dst []byte, number int) ([]byte, error)
}

// KeyExpression maps a record to tuples of equal length. Most yield exactly
// one; an expression that fans out yields any number.
type KeyExpression interface {
	// Columns is the number of elements in each tuple.
	Columns() int
	// Count is the number of tuples that r yields.
	Count(r Record) int
	// Append appends r's ith tuple to dst.
	Append(dst []byte, r Record, i int) ([]byte, error)
}

// Field returns the expression that yields the field with the given number.
func Field(number int) KeyExpression { return field(number) }

type field int

func (field) Columns() int     { return 1 }
func (field) Count(Record) int { return 1 }

func (f field) Append(dst []byte, r Record, _ int) ([]byte, error) {
	return r.AppendField(dst, int(f))
}

// Function is an expression of one element that the caller computes. It must
// give the same element whenever it is given the same record.
type Function func(dst []byte, r Record) ([]byte, error)

// Columns implements KeyExpression.
func (Function) Columns() int { return 1 }

// Count implements KeyExpression.
func (Function) Count(Record) int { return 1 }

// Append implements KeyExpression.
func (f Function) Append(dst []byte, r Record, _ int) ([]byte, error) { return f(dst, r) }

// Concat returns the expression that joins the tuples of its parts. If several
// fan out, it yields every combination. With no parts it yields the empty tuple.
func Concat(parts ...KeyExpression) KeyExpression {
	if len(parts) == 1 {
		return parts[0]
	}
	return concat(parts)
}

type concat []KeyExpression

func (c concat) Columns() (n int) {
	for _, part := range c {
		n += part.Columns()
	}
	return n
}

func (c concat) Count(r Record) int {
	n := 1
	for _, part := range c {
		n *= part.Count(r)
	}
	return n
}

func (c concat) Append(dst []byte, r Record, i int) (_ []byte, err error) {
	for _, part := range c {
		choice := 0
		if i > 0 {
			n := part.Count(r)
			choice, i = i%n, i/n
		}
		if dst, err = part.Append(dst, r, choice); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// GroupBy divides the tuples of e after some columns. For an aggregate index
// those are the group, and the rest is what is aggregated.
func GroupBy(e KeyExpression, columns int) KeyExpression { return divided{e, columns} }

// KeyWithValue returns the expression of a covering index: an entry is found
// and ordered by key, and carries value along.
func KeyWithValue(key, value KeyExpression) KeyExpression {
	return divided{concat{key, value}, key.Columns()}
}

type divided struct {
	KeyExpression
	leading int
}

// keyColumns returns how many of e's leading columns belong in an entry's key.
func keyColumns(e KeyExpression) int {
	if d, ok := e.(divided); ok {
		return d.leading
	}
	return e.Columns()
}

// tuples evaluates a key expression, and divides each of its tuples.
type tuples struct {
	expression KeyExpression
	leading    int
	divided    bool
	scratch    []byte
}

func newTuples(e KeyExpression, leading int) tuples {
	return tuples{expression: e, leading: leading, divided: leading < e.Columns()}
}

// count returns the number of tuples of r, which may be nil.
func (t *tuples) count(r Record) int {
	if r == nil {
		return 0
	}
	return t.expression.Count(r)
}

// get returns the two parts of a tuple, borrowed until the next call.
func (t *tuples) get(r Record, i int) (leading, rest []byte, err error) {
	whole, err := t.expression.Append(t.scratch[:0], r, i)
	if err != nil {
		return nil, nil, err
	}
	if t.scratch = whole; t.divided {
		rest, err = tuple.Skip(whole, t.leading)
	}
	return whole[:len(whole)-len(rest)], rest, err
}
