package jsonfn

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// The ways in which PostgreSQL's functions space their json.
var (
	spaced           = json.Spacing{Comma: ", ", Colon: " : "}
	lines            = json.Spacing{Comma: ",\n ", Colon: ":"}
	aggregatedLines  = json.Spacing{Comma: ", \n "}
	aggregatedObject = json.Spacing{Comma: ", ", Colon: " : ", Margin: " "}
)

func init() {
	for _, f := range []form{textForm, binaryForm} {
		fn.Stable(f.spell("to_J(anyelement) J"), fn.PerSite(f.convert))
		for _, params := range []string{"", "variadic any"} {
			fn.Stable(f.spell("J_build_array("+params+") J"), f.build(json.Array)).AcceptNulls()
			fn.Stable(f.spell("J_build_object("+params+") J"), f.build(json.Object)).AcceptNulls()
		}
		fn.Immutable(f.spell("J_object(text[]) J"), fn.Of1(f.objectOfPairs))
		fn.Immutable(f.spell("J_object(text[], text[]) J"), fn.Of2(f.objectOfLists))
		fn.Aggregate(f.spell("J_agg(anyelement) J"), f.aggregate).AcceptNulls().Volatility = fn.IsStable
		fn.Aggregate(f.spell("J_object_agg(any, any) J"), f.aggregate).AcceptNulls().Volatility = fn.IsStable
	}
	for _, start := range []string{"array_to_json(anyarray", "row_to_json(record"} {
		fn.Stable(start+") json", fn.PerSite(textForm.convert))
		fn.Stable(start+", bool) json", fn.PerSite(textForm.convert))
	}
}

// convert takes a value, and optionally whether to put its entries on lines of their own.
func (f form) convert(site *fn.Site) fn.Call {
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		spacing := json.Compact
		if len(args) > 1 && args[1].Bool() {
			spacing = lines
		}
		e := encoder{Writer: f.writer(spacing), env: env}
		if err := e.value(site.Args[0], args[0]); err != nil {
			return types.Null, err
		}
		return e.Value(), nil
	}
}

func (f form) build(kind json.Kind) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			argTypes := site.Args
			if site.Spread {
				if args[0].IsNull() {
					return types.Null, nil
				}
				args = args[0].Array().Elems
				argTypes = slices.Repeat([]*types.Type{argTypes[0].Underlying().Elem}, len(args))
			}
			if kind == json.Object && len(args)%2 != 0 {
				return types.Null, invalid("argument list must have even number of elements").
					WithHint("The arguments of %s_build_object() must consist of alternating keys and values.", f.Name)
			}
			e := encoder{Writer: f.writer(spaced), env: env}
			e.Begin(kind)
			for i, v := range args {
				var err error
				if kind == json.Array || i%2 == 1 {
					err = e.value(argTypes[i], v)
				} else {
					err = e.key(argTypes[i], v)
				}
				if err != nil {
					return types.Null, err
				}
			}
			e.End()
			return e.Value(), types.CheckLength(e.Size())
		}
	})
}

func (f form) objectOfPairs(a *types.Array) (types.Value, error) {
	switch {
	case len(a.Dims) > 2:
		return types.Null, wrongSubscripts()
	case len(a.Dims) == 2 && a.Dims[1].Len != 2:
		return types.Null, pgerror.New(pgerror.ArraySubscriptError, "array must have two columns")
	case len(a.Elems)%2 != 0:
		return types.Null, pgerror.New(pgerror.ArraySubscriptError, "array must have even number of elements")
	}
	return f.object(len(a.Elems)/2, func(i int) (key, value types.Value) { return a.Elems[2*i], a.Elems[2*i+1] })
}

func (f form) objectOfLists(keys, values *types.Array) (types.Value, error) {
	switch {
	case len(keys.Dims) > 1 || len(keys.Dims) != len(values.Dims):
		return types.Null, wrongSubscripts()
	case len(keys.Elems) != len(values.Elems):
		return types.Null, pgerror.New(pgerror.ArraySubscriptError, "mismatched array dimensions")
	}
	return f.object(len(keys.Elems), func(i int) (key, value types.Value) { return keys.Elems[i], values.Elems[i] })
}

func (f form) object(count int, member func(int) (key, value types.Value)) (types.Value, error) {
	w := f.writer(spaced)
	w.Begin(json.Object)
	for i := range count {
		key, value := member(i)
		if key.IsNull() {
			return types.Null, pgerror.New(pgerror.NullValueNotAllowed, "null value not allowed for object key")
		}
		if w.Key(key.Text()); value.IsNull() {
			w.Null()
		} else {
			w.String(value.Text())
		}
	}
	w.End()
	return w.Value(), nil
}

// collector builds an array of one argument, or an object of two.
type collector struct {
	form     form
	argTypes []*types.Type
	// out has no Writer until the first row.
	out encoder
}

func (f form) aggregate(site *fn.Site) fn.NewAccumulator {
	return func() fn.Accumulator { return &collector{form: f, argTypes: site.Args} }
}

func (c *collector) Add(env *types.Env, args []types.Value) error {
	last := len(args) - 1
	if c.out.Writer == nil {
		kind, spacing := json.Array, spaced
		if last > 0 {
			kind, spacing = json.Object, aggregatedObject
		}
		c.out = encoder{Writer: c.form.writer(spacing), env: env}
		c.out.Begin(kind)
	}
	if last > 0 {
		if err := c.out.key(c.argTypes[0], args[0]); err != nil {
			return err
		}
	} else if p, ok := c.out.Writer.(*json.Printer); ok {
		if p.Spacing = spaced; !args[0].IsNull() && isStructured(c.argTypes[0]) {
			p.Spacing = aggregatedLines
		}
	}
	if err := c.out.value(c.argTypes[last], args[last]); err != nil {
		return err
	}
	return types.CheckLength(c.out.Size())
}

func (c *collector) Result(*types.Env, []types.Value) (types.Value, error) {
	if c.out.Writer == nil {
		return types.Null, nil
	}
	return c.out.Value(), nil
}
