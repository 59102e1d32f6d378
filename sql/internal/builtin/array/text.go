package array

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Stable("array_to_string(anyarray, text) text", fn.PerSite(join))
	fn.Stable("array_to_string(anyarray, text, text) text", fn.PerSite(join)).AcceptNulls()
	for _, params := range []string{"(text, text) ", "(text, text, text) "} {
		fn.Immutable("string_to_array"+params+"text[]", fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
			if args[0].IsNull() {
				return types.Null, nil
			}
			parts, err := split(args)
			return types.NewList(parts), err
		})).AcceptNulls()
		fn.Immutable("string_to_table"+params+"setof text", fn.Set(func(_ *types.Env, args []types.Value) (fn.Rows, error) {
			parts, err := split(args)
			return fn.RowsOf(parts), err
		})).AcceptNulls()
	}
}

// nullText returns the optional third argument, which stands for NULL.
func nullText(args []types.Value) (string, bool) {
	if len(args) < 3 || args[2].IsNull() {
		return "", false
	}
	return args[2].Text(), true
}

func join(site *fn.Site) fn.Call {
	elem := site.Args[0].Underlying().Elem
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		if args[0].IsNull() || args[1].IsNull() {
			return types.Null, nil
		}
		null, showNulls := nullText(args)
		var text []byte
		separator := ""
		for _, v := range args[0].Array().Elems {
			switch {
			case !v.IsNull():
				text = elem.Format(env, append(text, separator...), v)
			case showNulls:
				text = append(append(text, separator...), null...)
			default:
				continue
			}
			if err := types.CheckLength(len(text)); err != nil {
				return types.Null, err
			}
			separator = args[1].Text()
		}
		return types.NewBytes(text), nil
	}
}

// split cuts at a delimiter. A NULL one cuts between characters, and an empty one nowhere.
func split(args []types.Value) ([]types.Value, error) {
	if args[0].IsNull() || args[0].Text() == "" {
		return nil, nil
	}
	delimiter, limit := "", types.MaxElems+1
	if !args[1].IsNull() {
		if delimiter = args[1].Text(); delimiter == "" {
			limit = 1
		}
	}
	limit = min(limit, strings.Count(args[0].Text(), delimiter)+1)
	if _, err := types.CountElems([]types.Dim{{Lower: 1, Len: int32(limit)}}); err != nil {
		return nil, err
	}
	texts := strings.SplitN(args[0].Text(), delimiter, limit)
	null, haveNull := nullText(args)
	parts := make([]types.Value, len(texts))
	for i := range parts {
		if !haveNull || texts[i] != null {
			parts[i] = types.NewText(texts[i])
		}
	}
	return parts, nil
}
