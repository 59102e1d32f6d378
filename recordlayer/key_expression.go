package recordlayer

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
// fan out, it yields every combination.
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

// KeyWithValue returns the expression of a covering index: an entry is found
// and ordered by key, and carries value along.
func KeyWithValue(key, value KeyExpression) KeyExpression {
	return keyWithValue{concat{key, value}}
}

type keyWithValue struct{ concat }

// keyColumns returns how many of e's leading columns belong in an entry's key.
func keyColumns(e KeyExpression) int {
	if split, ok := e.(keyWithValue); ok {
		return split.concat[0].Columns()
	}
	return e.Columns()
}
