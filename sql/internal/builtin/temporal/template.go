package temporal

import (
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, s := range stamps {
		fn.Stable("to_char("+s.Name+", text) text", withTemplate(func(env *types.Env, layout datetime.Template, args []types.Value) (types.Value, error) {
			t := of[datetime.Timestamp](args[0])
			if !t.IsFinite() || args[1].Text() == "" {
				return types.Null, nil
			}
			return types.NewBytes(layout.FormatTimestamp(t, s.zone(env))), nil
		}))
	}
	fn.Stable("to_char(interval, text) text", withTemplate(func(_ *types.Env, layout datetime.Template, args []types.Value) (types.Value, error) {
		if args[1].Text() == "" {
			return types.Null, nil
		}
		text, err := layout.FormatInterval(of[datetime.Interval](args[0]))
		return types.NewBytes(text), err
	}))
	fn.Stable("to_timestamp(text, text) timestamptz", reading(func(env *types.Env, r datetime.Reading) (types.Value, error) {
		return result(r.Timestamp(env.TimeZone))
	}))
	fn.Stable("to_date(text, text) date", reading(func(_ *types.Env, r datetime.Reading) (types.Value, error) { return result(r.Date()) }))
}

func withTemplate(call func(*types.Env, datetime.Template, []types.Value) (types.Value, error)) fn.Body {
	return prepared(1, func(layout string) (datetime.Template, error) { return datetime.NewTemplate(layout), nil }, call)
}

func reading(convert func(*types.Env, datetime.Reading) (types.Value, error)) fn.Body {
	return withTemplate(func(env *types.Env, layout datetime.Template, args []types.Value) (types.Value, error) {
		r, err := layout.Parse(args[0].Text())
		if err != nil {
			return types.Null, err
		}
		return convert(env, r)
	})
}
