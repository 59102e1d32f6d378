package pgcatalog

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	byOID := func(s *Scan, key types.Value) []*fn.Function { return Present(s.FunctionByOID(OIDOf(key))) }
	Define("pg_proc", Functions, func(s *Scan, f *fn.Function) []*fn.Function {
		return Choose(Shows(s.FunctionHome(f)), []*fn.Function{f}, nil)
	},
		functionCell, Keys[*fn.Function]{"oid": byOID, "proname": FunctionsByName})
	Define("pg_aggregate", Source[*fn.Function]{All: Functions.All, Fixed: 200}, func(s *Scan, f *fn.Function) []*fn.Function {
		return Choose(f.Kind == fn.KindAggregate && Shows(s.FunctionHome(f)), []*fn.Function{f}, nil)
	}, aggregateCell, nil)
}

func functionOID(s *Scan, ref catalog.FunctionRef) types.Value {
	if f := s.Function(ref); f != nil {
		return Int(f.OID)
	}
	return Int(0)
}

// functionCell has the columns by which queries pick among the many built-in
// functions, so that a definition is made only for those that they pick.
func functionCell(s *Scan, f *fn.Function, column string) types.Value {
	switch column {
	case "oid":
		return Int(f.OID)
	case "proname":
		return Text(f.Name)
	case "pronamespace":
		return Int(s.FunctionHome(f))
	case "prokind":
		return Int(f.Kind)
	case "proretset":
		return Bool(f.ReturnsSet)
	case "provolatile":
		return Int("isv"[f.Volatility])
	case "prorettype":
		return Int(f.Result.OID)
	case "prosupport", "protrftypes", "probin":
		return types.Null
	}
	return routineCell(s.Definition(f), column)
}

func routineCell(r *catalog.Routine, column string) types.Value {
	switch column {
	case "proowner":
		return Int(r.Owner)
	case "prolang":
		return Int(describe.Languages[r.Language])
	case "procost":
		return types.NewFloat(float64(r.Cost))
	case "prorows":
		return types.NewFloat(float64(r.Rows))
	case "prosecdef":
		return Bool(r.SecurityDefiner)
	case "proleakproof":
		return Bool(r.Leakproof)
	case "proisstrict":
		return Bool(r.Strict)
	case "proparallel":
		return Int(cmp.Or(r.Parallel, 'u'))
	case "prosrc":
		return Text(describe.SourceText(r))
	case "prosqlbody":
		return If(r.Atomic, describe.NodeTree(describe.Body, r.OID))
	case "proconfig":
		return Settings(r.Settings)
	case "proacl":
		return ACL(r.ACL)
	}
	return parametersCell(r, column)
}

func parametersCell(r *catalog.Routine, column string) types.Value {
	some := func(test func(catalog.Param) bool) bool { return slices.ContainsFunc(r.Params, test) }
	hasDefault := func(p catalog.Param) bool { return p.Default != "" }
	hasMode := func(p catalog.Param) bool { return p.Mode != catalog.In }
	switch column {
	case "pronargs":
		return Int(len(r.InputTypes()))
	case "proargtypes":
		return Vector(r.InputTypes(), func(t *types.Type) types.Value { return Int(t.OID) })
	case "pronargdefaults":
		return Int(len(Filter(r.Params, hasDefault)))
	case "proargdefaults":
		return If(some(hasDefault), describe.NodeTree(describe.Expression, r.OID))
	case "proallargtypes":
		return If(some(hasMode), Array(r.Params, func(p catalog.Param) types.Value { return Int(p.Type.OID) }))
	case "proargmodes":
		return If(some(hasMode), Array(r.Params, func(p catalog.Param) types.Value { return Int(p.Mode) }))
	case "proargnames":
		return If(some(func(p catalog.Param) bool { return p.Name != "" }), Array(r.Params, func(p catalog.Param) types.Value { return types.NewText(p.Name) }))
	case "provariadic":
		for _, p := range Filter(r.Params, func(p catalog.Param) bool { return p.Mode == catalog.Variadic }) {
			return Int(cmp.Or(p.Type.Elem, Choose(p.Type.Is(types.AnyArray), types.AnyElement, p.Type)).OID)
		}
	}
	return types.Null
}

func aggregateCell(s *Scan, f *fn.Function, column string) types.Value {
	a := &catalog.Aggregate{State: types.Internal}
	if r := s.Routine(f.OID); r != nil {
		a = r.Aggregate
	}
	switch column {
	case "aggfnoid":
		return Int(f.OID)
	case "aggkind":
		return Int(Choose(f.Hypothetical, 'h', Choose(f.OrderedSet, 'o', 'n')))
	case "aggnumdirectargs":
		return Int(f.DirectParams)
	case "aggtransfn":
		return functionOID(s, a.Transition)
	case "aggfinalfn":
		return functionOID(s, a.Final)
	case "aggcombinefn":
		return functionOID(s, a.Combine)
	case "aggfinalextra":
		return Bool(a.FinalExtra)
	case "aggfinalmodify", "aggmfinalmodify":
		return Int('r')
	case "aggtranstype":
		return Int(a.State.OID)
	case "agginitval":
		if a.Initial != nil {
			return types.NewText(*a.Initial)
		}
	}
	return types.Null
}
