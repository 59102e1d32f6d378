package recordlayer

import (
	"bytes"

	"github.com/sqld/sqld/kv/tuple"
)

// Order is how one column of a key sorts. The zero Order is that of tuples:
// ascending, null first.
type Order struct {
	Descending bool
	NullsLast  bool
}

// lastNull stands for null where it sorts last. It is the greatest element,
// and no commit ever has that versionstamp.
var lastNull = tuple.AppendVersionstamp(nil, [tuple.VersionstampSize]byte(bytes.Repeat([]byte{0xff}, tuple.VersionstampSize)))

// firstNull is the ordinary null, the least element.
var firstNull = tuple.AppendNull(nil)

func isNull(e tuple.Element) bool { return e.Kind() == tuple.Null || bytes.Equal(e, lastNull) }

// Encode replaces the element that fills key[start:] by the one that stands
// for it under o.
func (o Order) Encode(key []byte, start int) []byte {
	e := tuple.Element(key[start:])
	switch {
	case e.Kind() == tuple.Null && o.NullsLast:
		return append(key[:start], lastNull...)
	case e.Kind() == tuple.Null || !o.Descending:
		return key
	}
	// Inverting reverses the order only if no element is a prefix of another.
	// A string is a prefix of those that go on with a zero byte, until it has
	// a second terminator.
	key = append(key, 0)
	end := len(key)
	invert(key[start:])
	key = tuple.AppendBytes(key, key[start:end])
	return append(key[:start], key[end:]...)
}

// Decode returns the element that e stands for under o. The result aliases e
// or *scratch, which grows as needed.
func (o Order) Decode(e tuple.Element, scratch *[]byte) (tuple.Element, error) {
	switch {
	case isNull(e):
		return firstNull, nil
	case !o.Descending:
		return e, nil
	case e.Kind() != tuple.Bytes:
		return nil, tuple.ErrMalformed
	}
	*scratch = e.AppendData((*scratch)[:0])
	invert(*scratch)
	e, _, err := tuple.Next(*scratch)
	return e, err
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

// Ordered returns e, an expression of one column, sorting under o.
func Ordered(e KeyExpression, o Order) KeyExpression { return ordered{e, o} }

type ordered struct {
	KeyExpression
	order Order
}

func (o ordered) Append(dst []byte, r Record, i int) ([]byte, error) {
	key, err := o.KeyExpression.Append(dst, r, i)
	if err != nil {
		return nil, err
	}
	return o.order.Encode(key, len(dst)), nil
}
