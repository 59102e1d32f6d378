package query

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// span computes the keys that a scan selects.
type span struct {
	def *plan.Span
	// exprs has the value of each match, and then the two bounds.
	exprs  eval.List
	values []types.Value
	prefix []rowstore.Match
	// part is set in a worker.
	part *kv.Range
}

func spanExprs(def *plan.Span) (exprs []*tree.Expr) {
	for _, m := range def.Prefix {
		exprs = append(exprs, m.Value)
	}
	return append(exprs, def.Lower.Value, def.Upper.Value)
}

func newSpan(s *eval.Scope, def *plan.Span) span {
	exprs := spanExprs(def)
	return span{def: def, exprs: s.CompileList(exprs, nil), values: make([]types.Value, len(exprs)), prefix: make([]rowstore.Match, len(def.Prefix))}
}

func (s *span) eval() (rowstore.Span, error) {
	if err := s.exprs.Eval(s.values, nil); err != nil {
		return rowstore.Span{}, err
	}
	for i, m := range s.def.Prefix {
		switch v := s.values[i]; {
		case m.Value == nil:
			s.prefix[i] = rowstore.Match{Null: true}
		case m.Any && !v.IsNull():
			s.prefix[i] = rowstore.Match{Values: v.Array().Elems}
		default:
			s.prefix[i] = rowstore.Match{Values: s.values[i : i+1]}
		}
	}
	bounds := s.values[len(s.prefix):]
	return rowstore.Span{Prefix: s.prefix, Lower: bound(s.def.Lower, bounds[0]), Upper: bound(s.def.Upper, bounds[1]), Part: s.part}, nil
}

func bound(def plan.Bound, v types.Value) rowstore.Bound {
	return rowstore.Bound{Value: v, Set: def.Value != nil, Inclusive: def.Inclusive}
}
