package temporal

import (
	"fmt"
	"time"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// stamp is one of the two timestamp types, which differ only in whether the
// session's zone applies.
type stamp struct{ *types.Type }

var stamps = []stamp{{types.Timestamp}, {types.TimestampTZ}}

func (s stamp) zone(env *types.Env) *time.Location {
	if s.Type == types.TimestampTZ {
		return env.TimeZone
	}
	return nil
}

// declare declares a function that uses s.zone. The type's name goes for %[1]s.
func (s stamp) declare(signature string, body fn.Body) *fn.Function {
	if s.Type == types.TimestampTZ {
		return fn.Stable(fmt.Sprintf(signature, s.Name), body)
	}
	return fn.Immutable(fmt.Sprintf(signature, s.Name), body)
}

// prepared is a body that first turns one text argument into a T, and does so
// only once if that argument is a constant.
func prepared[T any](arg int, prepare func(string) (T, error), call func(*types.Env, T, []types.Value) (types.Value, error)) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		if arg < len(site.Constants) && site.Constants[arg] != nil && !site.Constants[arg].IsNull() {
			if constant, err := prepare(site.Constants[arg].Text()); err == nil {
				return func(env *types.Env, args []types.Value) (types.Value, error) { return call(env, constant, args) }
			}
		}
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			t, err := prepare(args[arg].Text())
			if err != nil {
				return types.Null, err
			}
			return call(env, t, args)
		}
	})
}

// of returns the Go form of a value.
func of[T fn.Convertible[T]](v types.Value) T {
	var zero T
	return zero.FromValue(v)
}

// result returns the SQL form of a result.
func result[T fn.Convertible[T]](t T, err error) (types.Value, error) { return t.Value(), err }
