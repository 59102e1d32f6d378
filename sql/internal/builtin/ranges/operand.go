package ranges

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// rangeType is the type of the ranges that an operand holds.
type rangeType struct{ *types.Type }

func rangeTypeOf(t *types.Type) rangeType {
	if t = t.Underlying(); t.Kind == types.KindMultirange {
		return rangeType{t.Elem}
	}
	return rangeType{t}
}

// list is the ranges of an operand.
type list []types.Value

// listOf returns the ranges of args[i].
func listOf(args []types.Value, i int) list {
	r, single := args[i].Object().(*types.Range)
	switch {
	case !single:
		return args[i].Array().Elems
	case r.Empty:
		return nil
	}
	return args[i : i+1]
}

func (l list) lower() types.Bound { return l[0].Range().Lower }
func (l list) upper() types.Bound { return l[len(l)-1].Range().Upper }

// binary is the body of a function of two operands.
func binary(call func(t rangeType, a, b list) (types.Value, error)) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		t := rangeTypeOf(site.Args[0])
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			return call(t, listOf(args, 0), listOf(args, 1))
		}
	})
}

// kinds are the two kinds of operand, as functions' names spell them.
var kinds = []string{"range", "multirange"}
