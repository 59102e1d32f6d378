package jsonfn

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Operator("@>", fn.Immutable("jsonb_contains(jsonb, jsonb) bool", fn.Pure2(json.Binary.Contains)))
	fn.Operator("<@", fn.Immutable("jsonb_contained(jsonb, jsonb) bool", fn.Pure2(func(a, b json.Binary) bool { return b.Contains(a) })))
	fn.Operator("?", fn.Immutable("jsonb_exists(jsonb, text) bool", fn.Pure2(json.Binary.Has)))
	fn.Operator("?|", fn.Immutable("jsonb_exists_any(jsonb, text[]) bool", fn.Pure2(func(b json.Binary, keys *types.Array) bool { return anyKey(b, keys, true) })))
	fn.Operator("?&", fn.Immutable("jsonb_exists_all(jsonb, text[]) bool", fn.Pure2(func(b json.Binary, keys *types.Array) bool { return !anyKey(b, keys, false) })))
	fn.Immutable("jsonb_pretty(jsonb) text", fn.Pure1(json.Binary.Pretty))

	fn.Operator("||", fn.Immutable("jsonb_concat(jsonb, jsonb) jsonb", fn.Of2(func(a, b json.Binary) (json.Binary, error) {
		if err := types.CheckLength(len(a) + len(b)); err != nil {
			return "", err
		}
		return a.Concat(b), nil
	})))
	fn.Operator("-", fn.Immutable("jsonb_delete(jsonb, text) jsonb", fn.Of2(func(b json.Binary, key types.Value) (json.Binary, error) {
		return deleteKeys(b, &types.Array{Elems: []types.Value{key}})
	})))
	fn.Operator("-", fn.Immutable("jsonb_delete(from_json jsonb, variadic path_elems text[]) jsonb", fn.Of2(deleteKeys)))
	fn.Operator("-", fn.Immutable("jsonb_delete(jsonb, int4) jsonb", fn.Env2(deleteIndex)))
	fn.Operator("#-", fn.Immutable("jsonb_delete_path(jsonb, text[]) jsonb", fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return edit(args, json.Delete, "")
	})))

	const target = "jsonb_in jsonb, path text[], replacement jsonb, "
	fn.Immutable("jsonb_set("+target+"create_if_missing bool = true) jsonb", fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return set(args, json.Binary(args[2].Text()))
	}))
	fn.Immutable("jsonb_set_lax("+target+"create_if_missing bool = true, null_value_treatment text = 'use_json_null') jsonb", fn.Raw(setLax)).AcceptNulls()
	fn.Immutable("jsonb_insert("+target+"insert_after bool = false) jsonb", fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		if args[3].Bool() {
			return edit(args, json.InsertAfter, json.Binary(args[2].Text()))
		}
		return edit(args, json.InsertBefore, json.Binary(args[2].Text()))
	}))
	fn.Immutable("jsonb_subscript_assign(jsonb, jsonb, variadic any) jsonb", fn.PerSite(assign)).AcceptNulls()
}

func anyKey(b json.Binary, keys *types.Array, present bool) bool {
	return slices.ContainsFunc(keys.Elems, func(key types.Value) bool { return !key.IsNull() && b.Has(key.Text()) == present })
}

func wrongSubscripts() error {
	return pgerror.New(pgerror.ArraySubscriptError, "wrong number of array subscripts")
}

func deleteKeys(b json.Binary, keys *types.Array) (json.Binary, error) {
	switch {
	case len(keys.Dims) > 1:
		return "", wrongSubscripts()
	case b.Kind().IsScalar():
		return "", invalid("cannot delete from scalar")
	}
	names := map[string]bool{}
	for _, key := range keys.Elems {
		if !key.IsNull() {
			names[key.Text()] = true
		}
	}
	return b.Without(names), nil
}

func deleteIndex(env *types.Env, b json.Binary, index types.Value) (json.Binary, error) {
	switch {
	case b.Kind().IsScalar():
		return "", invalid("cannot delete from scalar")
	case b.Kind() == json.Object:
		return "", invalid("cannot delete from object using integer index")
	}
	return json.Edit{Path: []types.Value{types.NewText(types.Int4.Text(env, index))}, Action: json.Delete}.Apply(b)
}

// edit changes the document args[0] at the path args[1].
func edit(args []types.Value, action json.Action, value json.Binary) (types.Value, error) {
	b, path := json.Binary(args[0].Text()), args[1].Array()
	switch {
	case len(path.Dims) > 1:
		return types.Null, wrongSubscripts()
	case b.Kind().IsScalar() && action == json.Delete:
		return types.Null, invalid("cannot delete path in scalar")
	case b.Kind().IsScalar():
		return types.Null, invalid("cannot set path in scalar")
	case b.Len() == 0 && action <= json.Replace:
		return args[0], nil
	}
	b, err := json.Edit{Path: path.Elems, Action: action, Value: value}.Apply(b)
	return b.Value(), err
}

func set(args []types.Value, value json.Binary) (types.Value, error) {
	if args[3].Bool() {
		return edit(args, json.Set, value)
	}
	return edit(args, json.Replace, value)
}

func setLax(_ *types.Env, args []types.Value) (types.Value, error) {
	switch {
	case args[0].IsNull() || args[1].IsNull() || args[3].IsNull():
		return types.Null, nil
	case args[4].IsNull():
	case !args[2].IsNull():
		return set(args, json.Binary(args[2].Text()))
	case args[4].Text() == "use_json_null":
		return set(args, json.NullValue)
	case args[4].Text() == "delete_key":
		return edit(args, json.Delete, "")
	case args[4].Text() == "return_target":
		return args[0], nil
	case args[4].Text() == "raise_exception":
		return types.Null, pgerror.New(pgerror.NullValueNotAllowed, "JSON value must not be null")
	}
	return types.Null, invalid(`null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"`)
}

// assign is doc[a][b] = value. Its arguments are doc, value and the subscripts.
// A NULL doc starts as an array if the first subscript has an integer type.
func assign(site *fn.Site) fn.Call {
	subscripts := site.Args[2:]
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		e := json.Edit{Action: json.Assign, Value: json.NullValue}
		if !args[1].IsNull() {
			e.Value = json.Binary(args[1].Text())
		}
		for i, t := range subscripts {
			if args[2+i].IsNull() {
				return types.Null, pgerror.New(pgerror.NullValueNotAllowed, "jsonb subscript in assignment must not be null")
			}
			e.Path = append(e.Path, types.NewText(t.Text(env, args[2+i])))
		}
		b := json.EmptyObject
		if !args[0].IsNull() {
			b = json.Binary(args[0].Text())
		} else if subscripts[0].Category == types.CategoryNumeric {
			b = json.EmptyArray
		}
		b, err := e.Apply(b)
		return b.Value(), err
	}
}
