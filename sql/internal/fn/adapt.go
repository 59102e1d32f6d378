package fn

import (
	"fmt"
	"reflect"

	"github.com/sqld/sqld/sql/internal/types"
)

// Raw is the body that calls call.
func Raw(call Call) Body { return PerSite(func(*Site) Call { return call }) }

// PerSite is a body that depends on the types or constants of its call.
func PerSite(instantiate func(*Site) Call) Body { return Body{Scalar: instantiate} }

// Set is the body of a set-returning function.
func Set(call SetCall) Body { return SetPerSite(func(*Site) SetCall { return call }) }

// SetPerSite is Set for a body that depends on the types of its call.
func SetPerSite(instantiate func(*Site) SetCall) Body { return Body{Set: instantiate} }

// Identity is the body that returns its argument.
var Identity = Raw(func(_ *types.Env, args []types.Value) (types.Value, error) { return args[0], nil })

// The adapters below make a body of an ordinary Go function: Pure for one that
// cannot fail, Of for one that can, Env for one that also sees the session.
//
// Its parameters and result may be bool, int16, int32, int64, types.OID,
// float32, float64, string, []byte, types.Value, a Convertible or a
// types.Object. To take or return NULL, use types.Value.

// Convertible is a Go type that converts itself to and from a Value.
type Convertible[T any] interface {
	Value() types.Value
	// FromValue ignores its receiver.
	FromValue(types.Value) T
}

// Pure1 adapts a function of one argument that cannot fail.
func Pure1[A, R any](f func(A) R) Body {
	a, result := unpacker[A](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return result(f(a(args[0]))), nil
	})
}

// Pure2 adapts a function of two arguments that cannot fail.
func Pure2[A, B, R any](f func(A, B) R) Body {
	a, b, result := unpacker[A](), unpacker[B](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return result(f(a(args[0]), b(args[1]))), nil
	})
}

// Pure3 adapts a function of three arguments that cannot fail.
func Pure3[A, B, C, R any](f func(A, B, C) R) Body {
	a, b, c, result := unpacker[A](), unpacker[B](), unpacker[C](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return result(f(a(args[0]), b(args[1]), c(args[2]))), nil
	})
}

// Of1 adapts a function of one argument that can fail.
func Of1[A, R any](f func(A) (R, error)) Body {
	a, result := unpacker[A](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(a(args[0]))
		return packUnless(err, result, r)
	})
}

// Of2 adapts a function of two arguments that can fail.
func Of2[A, B, R any](f func(A, B) (R, error)) Body {
	a, b, result := unpacker[A](), unpacker[B](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(a(args[0]), b(args[1]))
		return packUnless(err, result, r)
	})
}

// Of3 adapts a function of three arguments that can fail.
func Of3[A, B, C, R any](f func(A, B, C) (R, error)) Body {
	a, b, c, result := unpacker[A](), unpacker[B](), unpacker[C](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(a(args[0]), b(args[1]), c(args[2]))
		return packUnless(err, result, r)
	})
}

// Of4 adapts a function of four arguments that can fail.
func Of4[A, B, C, D, R any](f func(A, B, C, D) (R, error)) Body {
	a, b, c, d, result := unpacker[A](), unpacker[B](), unpacker[C](), unpacker[D](), packer[R]()
	return Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(a(args[0]), b(args[1]), c(args[2]), d(args[3]))
		return packUnless(err, result, r)
	})
}

// Env0 adapts a function of no arguments that sees the session.
func Env0[R any](f func(*types.Env) (R, error)) Body {
	result := packer[R]()
	return Raw(func(env *types.Env, _ []types.Value) (types.Value, error) {
		r, err := f(env)
		return packUnless(err, result, r)
	})
}

// Env1 adapts a function of one argument that sees the session.
func Env1[A, R any](f func(*types.Env, A) (R, error)) Body {
	a, result := unpacker[A](), packer[R]()
	return Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(env, a(args[0]))
		return packUnless(err, result, r)
	})
}

// Env2 adapts a function of two arguments that sees the session.
func Env2[A, B, R any](f func(*types.Env, A, B) (R, error)) Body {
	a, b, result := unpacker[A](), unpacker[B](), packer[R]()
	return Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(env, a(args[0]), b(args[1]))
		return packUnless(err, result, r)
	})
}

// Env3 adapts a function of three arguments that sees the session.
func Env3[A, B, C, R any](f func(*types.Env, A, B, C) (R, error)) Body {
	a, b, c, result := unpacker[A](), unpacker[B](), unpacker[C](), packer[R]()
	return Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		r, err := f(env, a(args[0]), b(args[1]), c(args[2]))
		return packUnless(err, result, r)
	})
}

func packUnless[R any](err error, pack func(R) types.Value, r R) (types.Value, error) {
	if err != nil {
		return types.Null, err
	}
	return pack(r), nil
}

func unpacker[T any]() func(types.Value) T { return converter[T]().unpack }
func packer[T any]() func(T) types.Value   { return converter[T]().pack }

type conversion[T any] struct {
	unpack func(types.Value) T
	pack   func(T) types.Value
}

func converter[T any]() conversion[T] {
	var zero T
	for _, c := range plainConversions {
		if c, ok := c.(conversion[T]); ok {
			return c
		}
	}
	switch c := any(zero).(type) {
	case Convertible[T]:
		// Calling Value through the interface would put each result on the heap.
		method, _ := reflect.TypeFor[T]().MethodByName("Value")
		return conversion[T]{c.FromValue, method.Func.Interface().(func(T) types.Value)}
	case types.Object:
		return conversion[T]{
			func(v types.Value) T { return v.Object().(T) },
			func(t T) types.Value { return types.NewObject(any(t).(types.Object)) },
		}
	}
	panic(fmt.Sprintf("fn: %T is not the Go form of a SQL value", zero))
}

// plainConversions holds a conversion[T] for each T that needs no methods.
var plainConversions = []any{
	conversion[types.Value]{func(v types.Value) types.Value { return v }, func(v types.Value) types.Value { return v }},
	conversion[bool]{types.Value.Bool, types.NewBool},
	conversion[string]{types.Value.Text, types.NewText},
	conversion[[]byte]{types.Value.Bytes, types.NewBytes},
	conversion[float64]{types.Value.Float, types.NewFloat},
	conversion[float32]{
		func(v types.Value) float32 { return float32(v.Float()) },
		func(f float32) types.Value { return types.NewFloat(float64(f)) },
	},
	integerConversion[int16](),
	integerConversion[int32](),
	integerConversion[int64](),
	integerConversion[types.OID](),
}

func integerConversion[T int16 | int32 | int64 | types.OID]() conversion[T] {
	return conversion[T]{
		func(v types.Value) T { return T(v.Int()) },
		func(n T) types.Value { return types.NewInt(int64(n)) },
	}
}
