package bind

import (
	"cmp"
	_ "embed"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// resolve returns the functions that fit a call best: one, unless it is wrong or ambiguous.
func (b *Binder) resolve(in *invocation) []candidate {
	functions, err := b.resolver.FindFunctions(b.split(in.name, in.location))
	b.raise(err, in.location)
	var candidates []candidate
	for _, f := range functions {
		if c, ok := in.match(f); ok {
			candidates = append(candidates, c)
		}
	}
	signatures := make([][]*types.Type, len(candidates))
	for i, c := range candidates {
		signatures[i] = c.params
	}
	var best []candidate
	for _, i := range b.rules.Choose(signatures, typesOf(in.args)) {
		best = append(best, candidates[i])
	}
	// Of those that take the same types, one in an earlier schema hides the
	// others, and one that is not variadic hides one that is.
	return slices.DeleteFunc(slices.Clone(best), func(c candidate) bool {
		return slices.ContainsFunc(best, func(d candidate) bool {
			hides := c.gathers && !d.gathers
			if c.Schema != d.Schema {
				hides = slices.Index(functions, d.Function) < slices.Index(functions, c.Function)
			}
			return hides && slices.EqualFunc(c.params, d.params, (*types.Type).Is)
		})
	})
}

//go:embed absent.txt
var absent string

// IsAbsent reports whether PostgreSQL has a built-in function with a name, and this server has none.
func IsAbsent(name string) bool {
	for word := range strings.FieldsSeq(absent) {
		if word == name {
			return len(fn.Functions(name)) == 0
		}
	}
	return false
}

func (b *Binder) mustResolve(in *invocation, kind string) candidate {
	return b.chosen(in, b.resolve(in), kind)
}

func (b *Binder) chosen(in *invocation, best []candidate, kind string) candidate {
	if name := in.name[len(in.name)-1]; len(best) == 0 && (len(in.name) == 1 || in.name[len(in.name)-2] == "pg_catalog") && IsAbsent(name) {
		b.raise(pgerror.Unsupported("function %s", name), in.location)
	}
	if len(best) == 0 {
		b.raise(pgerror.New(pgerror.UndefinedFunction, "%s %s does not exist", kind, in).
			WithHint("No %s matches the given name and argument types. You might need to add explicit type casts.", kind), in.location)
	}
	if len(best) > 1 {
		b.raise(pgerror.New(pgerror.AmbiguousFunction, "%s %s is not unique", kind, in).
			WithHint("Could not choose a best candidate %s. You might need to add explicit type casts.", kind), in.location)
	}
	return best[0]
}

func paramTypes(f *fn.Function) []*types.Type {
	list := make([]*types.Type, len(f.Params))
	for i, p := range f.Params {
		list[i] = p.Type
	}
	return list
}

// match lays the arguments over the parameters of f, whatever their types.
func (in *invocation) match(f *fn.Function) (c candidate, ok bool) {
	c = candidate{Function: f, params: paramTypes(f)}
	count, last := len(in.args), len(f.Params)-1
	if f.Variadic && !in.spread && count > last {
		c.params, c.gathers = append(c.params[:last], slices.Repeat([]*types.Type{memberOf(c.params[last])}, count-last)...), true
		return c, len(in.names) == 0
	}
	if count > len(f.Params) {
		return c, false
	}
	c.params = c.params[:count]
	if count == len(f.Params) && len(in.names) == 0 {
		return c, true
	}
	for i := range count - len(in.names) {
		c.positions = append(c.positions, i)
	}
	for _, name := range in.names {
		i := slices.IndexFunc(f.Params, func(p fn.Param) bool { return p.Name == name })
		if i < 0 || slices.Contains(c.positions, i) {
			return c, false
		}
		c.params[len(c.positions)], c.positions = f.Params[i].Type, append(c.positions, i)
	}
	for i, p := range f.Params {
		if p.Default == "" && !slices.Contains(c.positions, i) {
			return c, false
		}
	}
	return c, true
}

// memberOf returns the type of each argument that a variadic parameter takes.
func memberOf(t *types.Type) *types.Type {
	switch {
	case t.Is(types.AnyArray):
		return types.AnyElement
	case t.Is(types.AnyCompatibleArray):
		return types.AnyCompatible
	}
	return cmp.Or(t.Elem, t)
}

// invoke builds the call of a chosen function.
func (b *Binder) invoke(in *invocation, c candidate, form tree.Form) *tree.Expr {
	call, args, params := tree.Call{Func: c.Function, Form: form}, in.args, c.params
	last := len(c.Params) - 1
	if len(in.names) > 0 || len(args) <= last {
		call.Spelling = &tree.Spelling{Written: c.positions, Named: len(in.names)}
		args, params = make([]*tree.Expr, len(c.Params)), paramTypes(c.Function)
		for i, position := range c.positions {
			args[position] = in.args[i]
		}
		for i, p := range c.Params {
			if args[i] == nil {
				args[i] = b.definition(p.Default, Scope{})
				args[i] = cmp.Or(b.coerce(args[i], p.Type, fn.Assignment), args[i])
			}
		}
	}
	anyType := c.Variadic && c.Params[last].Type.Is(types.Any)
	if call.Spread = in.spread && anyType; call.Spread && !args[last].Type.Underlying().IsArray() {
		b.fail(in.location, pgerror.DatatypeMismatch, "VARIADIC argument must be an array")
	}
	e := b.apply(call, args, params, in.location)
	if c.gathers && !anyType {
		members := slices.Clone(e.Args[last:])
		array := b.arrayOf(members[0].Type.WithMod(types.NoMod), in.location)
		e.Args = append(e.Args[:last], tree.New(tree.MakeArray{}, array, members...))
	}
	return e
}

// apply casts the arguments of a call to the types of its parameters.
func (b *Binder) apply(call tree.Call, args []*tree.Expr, params []*types.Type, location int32) *tree.Expr {
	f := call.Func
	binding, ok := b.rules.Unify(params, typesOf(args))
	if !ok {
		b.fail(location, pgerror.DatatypeMismatch, "polymorphic arguments of %s are not all alike", f.Name)
	}
	resolve := func(t *types.Type) *types.Type {
		t, err := binding.Resolve(t)
		b.raise(err, location)
		return t
	}
	cast := make([]*tree.Expr, len(args))
	for i, arg := range args {
		if cast[i] = b.coerce(arg, resolve(params[i]), fn.Implicit); cast[i] == nil {
			b.fail(location, pgerror.CannotCoerce, "cannot cast type %s to %s", arg.Type, resolve(params[i]))
		}
	}
	b.useFunction(f)
	if f.ReturnsSet {
		b.require(b.level, sets, location)
		b.level.sets++
	}
	result := resolve(f.Result)
	if f.Result.IsPolymorphic() && slices.ContainsFunc(cast, func(e *tree.Expr) bool { return !sameFields(e.Type, cast[0].Type) }) {
		result = b.resolver.Type(result.OID)
	}
	e := b.build(call, result, cast...)
	if len(e.Args) > 0 && e.Args[0].Type.Collation == indeterminate && slices.Contains(collatingFunctions, f.Name) {
		b.requireCollation(e.Args[0].Type, pgerror.IndeterminateCollation, location)
	}
	return e
}
