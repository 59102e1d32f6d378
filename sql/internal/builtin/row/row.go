package row

import (
	"bytes"
	"cmp"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for c, name := range map[fn.Comparison]string{fn.Equal: "eq", fn.NotEqual: "ne", fn.Less: "lt", fn.LessOrEqual: "le", fn.Greater: "gt", fn.GreaterOrEqual: "ge"} {
		test := func(compare fieldOrder) fn.Body {
			return fn.Of2(func(a, b *types.Row) (bool, error) {
				order, err := compare.rows(a, b)
				return c.Holds(int(order)), err
			})
		}
		fn.Operator(c.String(), fn.Immutable("record_"+name+"(record, record) bool", test(byValue))).Comparison = c
		fn.Operator("*"+c.String(), fn.Immutable("record_image_"+name+"(record, record) bool", test(byImage)))
	}
	fn.Immutable("btrecordcmp(record, record) int4", fn.Of2(fieldOrder(byValue).rows))
}

// fieldOrder compares two fields of one type, which may be NULL.
type fieldOrder func(t *types.Type, a, b types.Value) (int, error)

// rows finds a mismatch of types only if the fields before it are equal.
func (compare fieldOrder) rows(a, b *types.Row) (int32, error) {
	for i := range min(len(a.Values), len(b.Values)) {
		t, u := a.Type.Fields[i].Type, b.Type.Fields[i].Type
		if !t.Is(u) {
			return 0, pgerror.New(pgerror.DatatypeMismatch, "cannot compare dissimilar column types %s and %s at record column %d", t, u, i+1)
		}
		if order, err := compare(t, a.Values[i], b.Values[i]); order != 0 || err != nil {
			return int32(order), err
		}
	}
	if len(a.Values) != len(b.Values) {
		return 0, pgerror.New(pgerror.DatatypeMismatch, "cannot compare record types with different numbers of columns")
	}
	return 0, nil
}

func byValue(t *types.Type, a, b types.Value) (int, error) {
	if !t.Ordered() {
		return 0, pgerror.New(pgerror.UndefinedFunction, "could not identify a comparison function for type %s", t)
	}
	return t.CompareNullsLast(a, b), nil
}

// byImage tells apart values that are equal but written differently, such as 1.0 and 1.00.
func byImage(t *types.Type, a, b types.Value) (int, error) {
	switch {
	case a.IsNull() || b.IsNull():
		return t.CompareNullsLast(a, b), nil
	case t.Layout() == types.LayoutInt:
		return cmp.Compare(uint64(a.Int()), uint64(b.Int())), nil
	}
	return bytes.Compare(t.Store(nil, a), t.Store(nil, b)), nil
}
