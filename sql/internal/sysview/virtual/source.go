package virtual

import (
	"slices"
	"sync"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Shows reports whether the objects of a schema are listed. Those of sqld are
// not, since tools would take them for the user's and dump them. Schema is zero
// for a member of an extension that is not installed.
func Shows(schema catalog.OID) bool { return schema != catalog.SqldSchema && schema != 0 }

func (s *Scan) shows(o catalog.Object) bool {
	h := o.Head()
	return h.Schema != catalog.SqldSchema && h.OID != catalog.SqldSchema && (h.OID != catalog.TempSchema || s.HasTemporary())
}

// Objects is the source that has every T. PerObject is how many rows the table
// has for each object of any kind in a typical catalog.
func Objects[T catalog.Object](perObject float64) Source[T] {
	return Source[T]{Fixed: 5, PerObject: perObject, All: func(s *Scan) (all []T) {
		for o := range catalog.All[T](s.Catalog) {
			if s.shows(o) {
				all = append(all, o)
			}
		}
		return all
	}}
}

func only[T catalog.Object](s *Scan, found []T, o catalog.Object) []T {
	if o, ok := o.(T); ok && s.shows(o) && !slices.ContainsFunc(found, func(p T) bool { return p.Head() == o.Head() }) {
		return append(found, o)
	}
	return found
}

// ByOID finds the object with an OID.
func ByOID[T catalog.Object](s *Scan, key types.Value) []T {
	return only[T](s, nil, s.Object(OIDOf(key)))
}

// ByPart finds the root that has an OID, or that holds what does.
func ByPart[T catalog.Object](s *Scan, key types.Value) []T {
	return only[T](s, nil, s.RootOf(OIDOf(key)))
}

// ByDependency finds that root and those that depend on the object with the OID.
func ByDependency[T catalog.Object](s *Scan, key types.Value) []T {
	oid := OIDOf(key)
	if 0 < oid && oid < catalog.FirstUserOID { // dependencies on built-in objects are not indexed
		return Objects[T](0).All(s)
	}
	roots := []catalog.Root{s.RootOf(oid)}
	for _, d := range s.Dependents(catalog.Address{OID: oid}) {
		roots = append(roots, s.RootOf(d.Object.OID))
	}
	var found []T
	seen := map[catalog.Root]bool{}
	for _, root := range roots {
		if o, ok := root.(T); ok && !seen[root] {
			found, seen[root] = append(found, o), true
		}
	}
	return found
}

// ByRelationName finds the relations that have a name, or an index with it.
func ByRelationName[T catalog.Object](s *Scan, key types.Value) (found []T) {
	for _, schema := range s.Schemas() {
		if o := s.RelationOrIndexNamed(schema.OID, key.Text()); o != nil {
			found = only(s, found, s.RootOf(o.Head().OID))
		}
	}
	return found
}

// ByConstraintName finds the tables and domains that have a constraint with a name.
func ByConstraintName[T catalog.Object](s *Scan, key types.Value) (found []T) {
	for _, schema := range s.Schemas() {
		for _, k := range s.ConstraintsNamed(schema.OID, key.Text()) {
			found = only(s, found, s.RootOf(k.OID))
		}
	}
	return found
}

var (
	builtinFunctions = sync.OnceValue(func() map[catalog.OID]*fn.Function {
		return index(fn.AllFunctions(), func(f *fn.Function) catalog.OID { return f.OID })
	})
	builtinOperators = sync.OnceValue(func() map[catalog.OID]*fn.Op {
		return index(fn.AllOperators(), func(op *fn.Op) catalog.OID { return op.OID })
	})
)

func index[T any](items []T, oid func(T) catalog.OID) map[catalog.OID]T {
	byOID := make(map[catalog.OID]T, len(items))
	for _, item := range items {
		byOID[oid(item)] = item
	}
	return byOID
}

// FunctionHome returns the schema of a function, or zero if its extension is not installed.
func (s *Scan) FunctionHome(f *fn.Function) catalog.OID { return s.HomeOf(f.Schema, f.Extension) }

// TypeHome is FunctionHome for a type.
func (s *Scan) TypeHome(t *types.Type) catalog.OID { return s.HomeOf(t.Schema, t.Extension) }

// FunctionByOID returns a built-in or user routine, or nil.
func (s *Scan) FunctionByOID(oid catalog.OID) *fn.Function {
	if r := s.Routine(oid); r != nil {
		return r.Function
	}
	if f := builtinFunctions()[oid]; f != nil && s.FunctionHome(f) != 0 {
		return f
	}
	return nil
}

// OperatorByOID returns a built-in or user operator, or nil.
func (s *Scan) OperatorByOID(oid catalog.OID) *fn.Op {
	if op := catalog.Get[*catalog.Operator](s.Catalog, oid); op != nil {
		return op.Op
	}
	if op := builtinOperators()[oid]; op != nil && s.FunctionHome(op.Func) != 0 {
		return op
	}
	return nil
}

// Functions is the source that has every routine, built in or not.
var Functions = Source[*fn.Function]{Fixed: 2500, PerObject: 0.02, All: func(s *Scan) []*fn.Function {
	all := fn.AllFunctions()
	for _, r := range catalog.AllNamed[*catalog.Routine](s.Catalog, catalog.ClassRoutine) {
		all = append(all, r.Function)
	}
	return all
}}

// FunctionsByName finds the routines of any schema that have a name.
func FunctionsByName(s *Scan, key types.Value) []*fn.Function {
	found := fn.Functions(key.Text())
	for _, schema := range s.Schemas() {
		for _, r := range s.RoutinesNamed(schema.OID, key.Text()) {
			found = append(found, r.Function)
		}
	}
	return found
}

// Present returns a list with p, unless it is nil.
func Present[T any](p *T) []*T {
	if p == nil {
		return nil
	}
	return []*T{p}
}

// Definition returns a routine as the catalog would have it, even if it is built in.
func (s *Scan) Definition(f *fn.Function) *catalog.Routine {
	if r := s.Routine(f.OID); r != nil {
		return r
	}
	r := &catalog.Routine{
		Header: catalog.Header{OID: f.OID, Name: f.Name, Schema: s.FunctionHome(f), Owner: catalog.BootstrapRole},
		Kind:   f.Kind, Result: f.Result, ReturnsSet: f.ReturnsSet, Function: f, Language: "internal", Body: f.Name,
		Volatility: f.Volatility, Strict: f.Strict && f.Kind != fn.KindAggregate, Parallel: 's', Cost: 1,
		Rows: Choose[float32](f.ReturnsSet, 1000, 0),
	}
	for i, p := range f.Params {
		mode := Choose(f.Variadic && i == len(f.Params)-1, catalog.Variadic, catalog.In)
		r.Params = append(r.Params, catalog.Param{Name: p.Name, Type: p.Type, Mode: mode, Default: p.Default})
	}
	for _, p := range f.Outputs {
		r.Params = append(r.Params, catalog.Param{Name: p.Name, Type: p.Type, Mode: catalog.Out})
	}
	return r
}

// RoleName returns the name of a role, or "" if there is none.
func (s *Scan) RoleName(oid catalog.OID) string {
	if r := s.Role(oid); r != nil {
		return r.Name
	}
	return ""
}
