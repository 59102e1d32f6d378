package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// Coerce casts e to t. It returns nil if the context has no such cast.
func (b *Binder) Coerce(e *tree.Expr, t *types.Type, context fn.CastContext) (*tree.Expr, error) {
	return guard(b, func() *tree.Expr { return b.coerce(e, t, context) })
}

// Convert casts e to t by assignment, or else through text.
func (b *Binder) Convert(e *tree.Expr, t *types.Type) (*tree.Expr, error) {
	return guard(b, func() *tree.Expr { return b.convert(e, t) })
}

func (b *Binder) convert(e *tree.Expr, t *types.Type) *tree.Expr {
	if e.Type.Is(types.Record) && len(e.Type.Fields) != len(t.Underlying().Fields) && !t.Is(types.Record) {
		return b.viaText(e, t)
	}
	if cast := b.coerce(e, t, fn.Assignment); cast != nil {
		return cast
	}
	return b.viaText(e, t)
}

func (b *Binder) viaText(e *tree.Expr, t *types.Type) *tree.Expr {
	text := tree.New(tree.Cast{Method: tree.ViaText, Form: tree.ImplicitCast}, typing.Bare(t.Underlying()), e)
	return b.coerce(text, t, fn.Assignment)
}

// known makes text of what is still of unknown type.
func (b *Binder) known(e *tree.Expr) *tree.Expr {
	if e.Type.Is(types.Unknown) {
		return b.coerce(e, types.Text, fn.Implicit)
	}
	return e
}

func (b *Binder) typeCast(n *pg.TypeCast) *tree.Expr {
	t := b.typeName(n.TypeName)
	var e *tree.Expr
	// In stored text the elements have their types, and the cast is one of the whole array.
	if array := n.Arg.GetAArrayExpr(); array != nil && t.Underlying().IsArray() && (!b.stored || len(array.Elements) == 0) {
		e = b.array(array, t.Underlying())
	} else {
		e = b.expr(n.Arg)
	}
	return b.cast(e, t, n.Location)
}

// cast is a cast that the user wrote.
func (b *Binder) cast(e *tree.Expr, t *types.Type, location int32) *tree.Expr {
	cast := b.coerce(e, t, fn.Explicit)
	if cast == nil {
		b.fail(location, pgerror.CannotCoerce, "cannot cast type %s to %s", e.Type, t)
	}
	if cast.Type.Is(t) && cast.Type.Mod != t.Mod {
		return tree.New(tree.Cast{Method: tree.Relabel, Form: tree.ExplicitCast}, cast.Type.WithMod(t.Mod), cast)
	}
	return cast
}

// coerce converts e to t, with its modifier and its domains, or returns nil.
// The result keeps the collation of e.
func (b *Binder) coerce(e *tree.Expr, t *types.Type, context fn.CastContext) *tree.Expr {
	form := tree.ImplicitCast
	if context == fn.Explicit {
		form = tree.ExplicitCast
	}
	switch {
	case t.Is(types.Any):
		return e
	case e.Type.Is(t):
		return fit(e, t.Mod, form)
	case t.IsPolymorphic():
		if _, ok := b.rules.Unify([]*types.Type{t}, []*types.Type{e.Type}); ok {
			return e
		}
		return nil
	}
	if e.Op == (tree.Collate{}) && t.Collatable {
		if inner := b.coerce(e.Args[0], t, context); inner != nil {
			return tree.New(e.Op, inner.Type.WithCollation(e.Type.Collation), inner)
		}
		return nil
	}
	if p, ok := e.Op.(tree.Param); ok && e.Type.Is(types.Unknown) && b.inputs.Infer {
		return fit(b.typeParam(p, t), t.Mod, form)
	}
	base := t.Underlying()
	// Of several steps only the last is the cast that was written.
	first := form
	if base != t || base.Mod != types.NoMod {
		first = tree.ImplicitCast
	}
	converted := b.changeType(e, base, context, first)
	if converted == nil {
		return nil
	}
	converted = fit(converted, base.Mod, form)
	if base == t {
		return converted
	}
	if c := converted.Type.Collation; c != nil {
		t = t.WithCollation(c)
	}
	return tree.New(tree.Cast{Method: tree.ToDomain, Form: form}, t, converted)
}

// fit applies a modifier.
func fit(e *tree.Expr, mod int32, form tree.Form) *tree.Expr {
	if mod == types.NoMod || mod == e.Type.Mod {
		return e
	}
	return tree.New(tree.Cast{Method: tree.Fit, Form: form}, e.Type.WithMod(mod), e)
}

// changeType converts e to t, which is no domain, and may leave the modifier to the caller.
func (b *Binder) changeType(e *tree.Expr, t *types.Type, context fn.CastContext, form tree.Form) *tree.Expr {
	if e.Type.Is(t) {
		return e
	}
	bare := typing.Bare(t)
	if e.Type.Is(types.Unknown) {
		if c, ok := e.Op.(*tree.Const); ok {
			return b.typeLiteral(c, t.WithCollation(nil))
		}
		return tree.New(tree.Cast{Method: tree.ViaText, Form: form}, bare, e)
	}
	if t.Collatable {
		bare = bare.WithCollation(e.Type.Collation)
	}
	from := e.Type.Underlying()
	switch method, f := b.rules.Path(from, t, context); method {
	case typing.Relabel:
		return tree.New(tree.Cast{Method: tree.Relabel, Form: form}, bare, e)
	case typing.ViaText:
		return tree.New(tree.Cast{Method: tree.ViaText, Form: form}, bare, e)
	case typing.ByElement:
		elem := &tree.Column{Type: from.Elem}
		converted := b.coerce(elem.Ref(), bare.Elem, context)
		return tree.New(tree.MapArray{Column: elem, Form: form}, bare, e, converted)
	case typing.ByFunction:
		return b.castByFunction(e, f, bare.WithMod(t.Mod), context, form)
	}
	switch {
	case typing.IsRecordOf(t, from):
		return e
	case from.Is(types.Record) && t.Kind == types.KindComposite:
		return b.recordToComposite(e, t, context)
	case b.rules.Inherits(from, t):
		return fieldByField(e, t, func(fields []*tree.Expr) *tree.Expr {
			args := make([]*tree.Expr, len(t.Fields))
			for i, wanted := range t.Fields {
				args[i] = fields[slices.IndexFunc(from.Fields, func(f types.Field) bool { return f.Name == wanted.Name })]
			}
			return tree.New(tree.MakeRow{}, t, args...)
		})
	}
	return nil
}

func (b *Binder) castByFunction(e *tree.Expr, f *fn.Function, t *types.Type, context fn.CastContext, form tree.Form) *tree.Expr {
	b.useFunction(f)
	args := []*tree.Expr{e, tree.NewConst(types.Int4, types.NewInt(int64(t.Mod))), tree.NewBool(context == fn.Explicit)}[:len(f.Params)]
	// The bits of an integer are cut to the length by the cast itself.
	if t.Is(types.Bit) && e.Type.Category == types.CategoryNumeric || len(args) > 1 {
		if context == fn.Explicit {
			form = tree.ExplicitCast
		}
	} else {
		t = t.WithMod(types.NoMod)
	}
	return tree.New(tree.Call{Func: f, Form: form}, t, args...)
}

func (b *Binder) recordToComposite(e *tree.Expr, t *types.Type, context fn.CastContext) *tree.Expr {
	refuse := func(format string, args ...any) {
		b.raise(pgerror.New(pgerror.CannotCoerce, "cannot cast type record to %s", t).WithDetail(format, args...), nowhere)
	}
	if e.Type.Fields == nil {
		return nil
	}
	if len(e.Type.Fields) < len(t.Fields) {
		refuse("Input has too few columns.")
	} else if len(e.Type.Fields) > len(t.Fields) {
		refuse("Input has too many columns.")
	}
	convert := func(fields []*tree.Expr) *tree.Expr {
		args := make([]*tree.Expr, len(fields))
		for i, field := range fields {
			if args[i] = b.coerce(field, t.Fields[i].Type, context); args[i] == nil {
				refuse("Cannot cast type %s to %s in column %d.", field.Type, t.Fields[i].Type, i+1)
			}
		}
		return tree.New(tree.MakeRow{}, t, args...)
	}
	if _, ok := e.Op.(tree.MakeRow); ok {
		return convert(e.Args)
	}
	return fieldByField(e, t, convert)
}

// fieldByField converts a row to t, unless it is NULL.
func fieldByField(e *tree.Expr, t *types.Type, convert func(fields []*tree.Expr) *tree.Expr) *tree.Expr {
	return once(e, func(e *tree.Expr) *tree.Expr {
		return tree.New(tree.Case{}, t, tree.New(tree.IsNull{}, types.Bool, e), null(t), convert(fieldsOf(e)))
	})
}

// unify casts exprs, in place, to their common type, which it returns with the
// modifier and the collation that they share.
func (b *Binder) unify(construct string, exprs []*tree.Expr, location int32) *types.Type {
	t := b.commonType(construct, exprs, location)
	for i, e := range exprs {
		exprs[i] = b.toCommon(construct, e, t, location)
	}
	return b.sharedType(t, exprs)
}

func (b *Binder) commonType(construct string, exprs []*tree.Expr, location int32) *types.Type {
	t, misfit := b.rules.Common(typesOf(exprs))
	if misfit != nil {
		b.fail(location, pgerror.DatatypeMismatch, "%s types %s and %s cannot be matched", construct, t, misfit)
	}
	return t
}

func (b *Binder) toCommon(construct string, e *tree.Expr, t *types.Type, location int32) *tree.Expr {
	cast := b.coerce(e, t, fn.Implicit)
	if cast == nil {
		b.fail(location, pgerror.CannotCoerce, "%s could not convert type %s to %s", construct, e.Type, t)
	}
	return cast
}

// sharedType refines t, the type of all exprs, by what else they agree on.
func (b *Binder) sharedType(t *types.Type, exprs []*tree.Expr) *types.Type {
	first := exprs[0].Type
	if !slices.ContainsFunc(exprs, func(e *tree.Expr) bool { return e.Type.Mod != first.Mod }) {
		t = t.WithMod(first.Mod)
	}
	if slices.ContainsFunc(exprs, func(e *tree.Expr) bool { return !sameFields(e.Type, t) }) {
		// Each value knows its own fields.
		t = b.resolver.Type(t.OID)
	}
	return t.WithCollation(b.collationOf(exprs))
}

// sameFields is false for records, or arrays of them, whose fields have different types.
func sameFields(t, u *types.Type) bool {
	if t.IsArray() && u.IsArray() {
		t, u = t.Elem, u.Elem
	}
	return !t.Is(types.Record) || slices.EqualFunc(t.Fields, u.Fields, func(f, g types.Field) bool {
		return f.Type.Is(g.Type) && sameFields(f.Type, g.Type)
	})
}

func typesOf(exprs []*tree.Expr) []*types.Type {
	list := make([]*types.Type, len(exprs))
	for i, e := range exprs {
		list[i] = e.Type
	}
	return list
}
