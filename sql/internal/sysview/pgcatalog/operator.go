package pgcatalog

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// cast is a row of pg_cast.
type cast struct {
	oid            catalog.OID
	source, target *types.Type
	context        fn.CastContext
	function       *fn.Function
	method         byte
}

// firstCastOID numbers the built-in casts, to which nothing refers.
const firstCastOID = 10400

func init() {
	Define("pg_operator", Source[*fn.Op]{Fixed: 700, All: func(s *Scan) []*fn.Op {
		all := fn.AllOperators()
		for _, op := range catalog.AllNamed[*catalog.Operator](s.Catalog, catalog.ClassOperator) {
			all = append(all, op.Op)
		}
		return all
	}}, func(s *Scan, op *fn.Op) []*fn.Op { return Choose(Shows(operatorHome(s, op)), []*fn.Op{op}, nil) },
		operatorCell, Keys[*fn.Op]{"oid": func(s *Scan, key types.Value) []*fn.Op { return Present(s.OperatorByOID(OIDOf(key))) }})
	Define("pg_cast", Source[cast]{Fixed: 200, All: func(s *Scan) []cast { return castsBy(s, func(*fn.Function) bool { return true }) }},
		Itself, castCell, Keys[cast]{"castfunc": func(s *Scan, key types.Value) []cast {
			return castsBy(s, func(f *fn.Function) bool { return f == nil && key.Int() == 0 || f != nil && f.OID == OIDOf(key) })
		}})
}

func operatorHome(s *Scan, op *fn.Op) catalog.OID {
	return s.HomeOf(op.Schema, Choose(op.OID < catalog.FirstUserOID, op.Func.Extension, ""))
}

func builtinOperator(name string, left, right *types.Type) catalog.OID {
	for _, op := range fn.Operators(name) {
		if p := op.Func.Params; len(p) == 2 && p[0].Type.Is(left) && p[1].Type.Is(right) {
			return op.OID
		}
	}
	return 0
}

func operatorCell(s *Scan, op *fn.Op, column string) types.Value {
	params := op.Func.Params
	left, right, infix := params[0].Type, params[len(params)-1].Type, len(params) == 2
	switch column {
	case "oid":
		return Int(op.OID)
	case "oprname":
		return Text(op.Name)
	case "oprnamespace":
		return Int(operatorHome(s, op))
	case "oprowner":
		if own := catalog.Get[*catalog.Operator](s.Catalog, op.OID); own != nil {
			return Int(own.Owner)
		}
		return Int(catalog.BootstrapRole)
	case "oprkind":
		return Int(Choose(infix, 'b', 'l'))
	case "oprcanmerge", "oprcanhash":
		return Bool(op.Comparison == fn.Equal)
	case "oprleft":
		return If(infix, Int(left.OID))
	case "oprright":
		return Int(right.OID)
	case "oprresult":
		return Int(op.Func.Result.OID)
	case "oprcom":
		return Int(builtinOperator(op.Comparison.Mirror().String(), right, left))
	case "oprnegate":
		return Int(builtinOperator(op.Comparison.Negated().String(), left, right))
	case "oprcode":
		return Int(op.Func.OID)
	}
	return types.Null
}

// castsBy returns the casts whose function, which may be nil, passes a test, and all those of the user.
func castsBy(s *Scan, test func(*fn.Function) bool) (casts []cast) {
	for i, c := range fn.AllCasts() {
		if test(c.Func) && s.TypeHome(c.From) != 0 && s.TypeHome(c.To) != 0 {
			casts = append(casts, cast{firstCastOID + catalog.OID(i), c.From, c.To, c.Context, c.Func, 'b'})
		}
	}
	for _, c := range catalog.AllNamed[*catalog.Cast](s.Catalog, catalog.ClassCast) {
		casts = append(casts, cast{c.OID, c.Source, c.Target, c.Context, s.Function(c.Function), 'i'})
	}
	return casts
}

func castCell(_ *Scan, c cast, column string) types.Value {
	switch column {
	case "oid":
		return Int(c.oid)
	case "castsource":
		return Int(c.source.OID)
	case "casttarget":
		return Int(c.target.OID)
	case "castcontext":
		return Int("iae"[c.context])
	case "castmethod":
		return Int(Choose(c.function != nil, 'f', c.method))
	}
	if c.function == nil {
		return types.Null
	}
	return Int(c.function.OID)
}
