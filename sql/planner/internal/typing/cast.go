package typing

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Rules applies the rules with a catalog's casts beside the built-in ones.
type Rules struct{ Catalog *catalog.Catalog }

// Method is a way to convert a value.
type Method uint8

// The methods.
const (
	None Method = iota
	Relabel
	ByFunction
	ByElement
	ViaText
)

// Path returns how to convert between the types beneath from and to.
func (r Rules) Path(from, to *types.Type, context fn.CastContext) (Method, *fn.Function) {
	from, to = from.Underlying(), to.Underlying()
	if from.Is(to) {
		return Relabel, nil
	}
	if c := fn.FindCast(from, to); c != nil {
		switch {
		case c.Context > context:
			return None, nil
		case c.Func == nil:
			return Relabel, nil
		}
		return ByFunction, c.Func
	}
	if c := r.Catalog.Cast(from.OID, to.OID); c != nil {
		if c.Context > context {
			return None, nil
		}
		if f := r.Catalog.Function(c.Function); f != nil {
			return ByFunction, f
		}
		return ViaText, nil
	}
	if from.IsArray() && to.IsArray() && !to.Is(types.OidVector) && !to.Is(types.Int2Vector) {
		if method, _ := r.Path(from.Elem, to.Elem, context); method != None {
			return ByElement, nil
		}
	}
	if context >= fn.Assignment && to.Category == types.CategoryString ||
		context == fn.Explicit && from.Category == types.CategoryString {
		return ViaText, nil
	}
	return None, nil
}

// CanCast reports whether a value of one type may be given where another is
// wanted. A polymorphic type takes anything; see Unify.
func (r Rules) CanCast(from, to *types.Type, context fn.CastContext) bool {
	if from.Is(to) || from.Is(types.Unknown) || to.Is(types.Any) || to.IsPolymorphic() {
		return true
	}
	if method, _ := r.Path(from, to, context); method != None {
		return true
	}
	return from.Is(types.Record) && to.Underlying().IsRow() || IsRecordOf(to, from) || r.Inherits(from, to)
}

// Inherits reports whether one type is the row of a table beneath the other's.
func (r Rules) Inherits(from, to *types.Type) bool {
	if from = from.Underlying(); from.Kind != types.KindComposite || to.Kind != types.KindComposite {
		return false
	}
	child, _ := r.Catalog.RootOf(from.OID).(*catalog.Relation)
	parent := r.Catalog.RootOf(to.OID)
	return child != nil && parent != nil && r.Catalog.Descends(child, parent.Head().OID)
}

// IsRecordOf reports whether general is record and t a row type, or both are arrays of such.
func IsRecordOf(general, t *types.Type) bool {
	if t = t.Underlying(); general.IsArray() && t.IsArray() {
		general, t = general.Elem, t.Elem.Underlying()
	}
	return general.Is(types.Record) && t.IsRow()
}

// Common returns the type that values of the given types are all converted to
// in a UNION, a CASE and the like, without a modifier. If two are of different
// categories, it also returns the one that does not fit.
func (r Rules) Common(list []*types.Type) (common, misfit *types.Type) {
	common = list[0]
	if !common.Is(types.Unknown) && !slices.ContainsFunc(list, func(t *types.Type) bool { return !t.Is(common) }) {
		return Bare(common), nil
	}
	common = common.Underlying()
	for _, t := range list[1:] {
		switch t = t.Underlying(); {
		case t.Is(types.Unknown) || t.Is(common):
		case common.Is(types.Unknown):
			common = t
		case t.Category != common.Category:
			return common, t
		case !common.Preferred && r.CanCast(common, t, fn.Implicit) && !r.CanCast(t, common, fn.Implicit):
			common = t
		}
	}
	if common.Is(types.Unknown) {
		return types.Text, nil
	}
	return Bare(common), nil
}

// Shared is Common for a caller that has another way if there is no such type: it returns nil then.
func (r Rules) Shared(list []*types.Type) *types.Type {
	common, misfit := r.Common(list)
	if misfit != nil || slices.ContainsFunc(list, func(t *types.Type) bool { return !r.CanCast(t, common, fn.Implicit) }) {
		return nil
	}
	return common
}

// Bare returns t without a modifier or a collation.
func Bare(t *types.Type) *types.Type { return t.WithMod(types.NoMod).WithCollation(nil) }
