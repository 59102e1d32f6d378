package typing

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Binding is what the polymorphic types of one call stand for.
type Binding struct {
	simple, compatible family
}

// family has the types of anyelement, anyarray and anyrange, or of their
// anycompatible kin. Those that no argument decides are nil.
type family struct{ elem, array, span *types.Type }

// Unify matches the types of arguments to those of parameters, and reports
// whether they agree on the polymorphic ones.
func (r Rules) Unify(params, args []*types.Type) (b Binding, ok bool) {
	var compatible []*types.Type
	var nonArray, enum, compatibleNonArray bool
	agree := func(slot **types.Type, t *types.Type) bool {
		if *slot == nil {
			*slot = Bare(t)
		}
		return (*slot).Is(t)
	}
	for i, p := range params {
		if !p.IsPolymorphic() {
			continue
		}
		nonArray, enum = nonArray || p.Is(types.AnyNonArray), enum || p.Is(types.AnyEnum)
		compatibleNonArray = compatibleNonArray || p.Is(types.AnyCompatibleNonArray)
		arg, base := args[i], args[i].Underlying()
		if arg.Is(types.Unknown) {
			if p.IsAnyCompatible() {
				compatible = append(compatible, arg)
			}
			continue
		}
		// A multirange is bound as its range.
		if p.Is(types.AnyMultirange) || p.Is(types.AnyCompatibleMultirange) {
			if base.Kind != types.KindMultirange {
				return b, false
			}
			base = base.Elem
		}
		switch p.OID {
		case types.AnyArray.OID:
			ok = base.Is(types.AnyArray) && agree(&b.simple.array, base) ||
				base.IsArray() && agree(&b.simple.array, base) && agree(&b.simple.elem, base.Elem)
		case types.AnyRange.OID, types.AnyMultirange.OID:
			ok = base.Kind == types.KindRange && agree(&b.simple.span, base) && agree(&b.simple.elem, base.Elem)
		case types.AnyCompatibleArray.OID:
			ok, compatible = base.IsArray(), append(compatible, base.Elem)
		case types.AnyCompatibleRange.OID, types.AnyCompatibleMultirange.OID:
			ok, compatible = base.Kind == types.KindRange && agree(&b.compatible.span, base), append(compatible, base.Elem)
		case types.AnyCompatible.OID, types.AnyCompatibleNonArray.OID:
			ok, compatible = true, append(compatible, arg)
		default:
			ok = agree(&b.simple.elem, arg)
		}
		if !ok {
			return b, false
		}
	}
	if e := b.simple.elem; nonArray && e != nil && e.Underlying().IsArray() || enum && (e == nil || e.Kind != types.KindEnum) {
		return b, false
	}
	if len(compatible) == 0 {
		return b, true
	}
	if known := slices.DeleteFunc(compatible, types.Unknown.Is); len(known) > 0 {
		b.compatible.elem = r.Shared(known)
	} else {
		b.compatible.elem = types.Text
	}
	c := b.compatible
	return b, c.elem != nil && (c.span == nil || c.span.Elem.Is(c.elem)) && (!compatibleNonArray || !c.elem.Underlying().IsArray())
}

// Resolve returns t with the polymorphic types in it replaced.
func (b Binding) Resolve(t *types.Type) (*types.Type, error) {
	if t.Is(types.Record) && slices.ContainsFunc(t.Fields, func(f types.Field) bool { return f.Type.IsPolymorphic() }) {
		fields := slices.Clone(t.Fields)
		for i, f := range fields {
			var err error
			if fields[i].Type, err = b.Resolve(f.Type); err != nil {
				return nil, err
			}
		}
		return types.NewRecord(fields), nil
	}
	if !t.IsPolymorphic() {
		return t, nil
	}
	f := b.simple
	if t.IsAnyCompatible() {
		f = b.compatible
	}
	resolved := f.elem
	switch t.OID {
	case types.AnyRange.OID, types.AnyCompatibleRange.OID:
		resolved = f.span
	case types.AnyMultirange.OID, types.AnyCompatibleMultirange.OID:
		if resolved = f.span; resolved != nil {
			resolved = resolved.Multirange()
		}
	case types.AnyArray.OID, types.AnyCompatibleArray.OID:
		if resolved = f.array; resolved == nil && f.elem != nil {
			return ArrayOf(f.elem)
		}
	}
	if resolved == nil {
		return nil, pgerror.New(pgerror.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
	}
	return resolved, nil
}

// ArrayOf returns the type of arrays of t.
func ArrayOf(t *types.Type) (*types.Type, error) {
	if array := t.Array(); array != nil {
		return array, nil
	}
	return nil, pgerror.New(pgerror.UndefinedObject, "could not find array type for data type %s", t)
}
