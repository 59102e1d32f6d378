package eval

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// minHashedElems is the length from which a hash set beats comparing each element.
const minHashedElems = 9

func (c compiler) quantified(e *tree.Expr, op tree.Quantified) Expr {
	t, elem := e.Args[0].Type, e.Args[1].Type.Underlying().Elem
	left, array := c.expr(e.Args[0]), c.expr(e.Args[1])
	test, decisive := c.operator(op.Operator, t, elem), !op.All
	comparison := op.Operator.Comparison
	hashable := isScalar(t) && (comparison == fn.Equal && !op.All || comparison == fn.NotEqual && op.All)
	plain := hashable && t.PlainKey() && elem.PlainKey()
	set := &elemSet{t: t}
	return func(row run.Row) (types.Value, error) {
		v, err := left(row)
		if err != nil {
			return types.Null, err
		}
		list, err := array(row)
		if err != nil || list.IsNull() {
			return types.Null, err
		}
		if hashable && !v.IsNull() && set.covers(list.Array()) {
			if found := set.has(v); found || !set.hasNull {
				return types.NewBool(found == decisive), nil
			}
			return types.Null, nil
		}
		if plain && !v.IsNull() {
			return searchPlain(list.Array().Elems, v, decisive), nil
		}
		result := types.NewBool(!decisive)
		for _, elem := range list.Array().Elems {
			switch holds, err := test(v, elem); {
			case err != nil:
				return types.Null, err
			case holds.IsNull():
				result = types.Null
			case holds.Bool() == decisive:
				return holds, nil
			}
		}
		return result, nil
	}
}

// searchPlain is found if v is among values of a type whose equal values are identical.
func searchPlain(values []types.Value, v types.Value, found bool) types.Value {
	result := types.NewBool(!found)
	for _, elem := range values {
		if elem.IsNull() {
			result = types.Null
		} else if elem.Identical(v) {
			return types.NewBool(found)
		}
	}
	return result
}

// elemSet is the elements of an array that has been searched twice in a row.
type elemSet struct {
	t       *types.Type
	array   *types.Array
	keys    map[string]struct{}
	hasNull bool
	key     []byte
}

// covers reports whether the set stands for a.
func (s *elemSet) covers(a *types.Array) bool {
	if a != s.array || len(a.Elems) < minHashedElems {
		s.array, s.keys = a, nil
		return false
	}
	if s.keys == nil {
		s.keys, s.hasNull = make(map[string]struct{}, len(a.Elems)), a.HasNulls()
		for _, v := range a.Elems {
			if !v.IsNull() {
				s.key = s.t.AppendKey(s.key[:0], v)
				s.keys[string(s.key)] = struct{}{}
			}
		}
	}
	return true
}

func (s *elemSet) has(v types.Value) bool {
	s.key = s.t.AppendKey(s.key[:0], v)
	_, found := s.keys[string(s.key)]
	return found
}
