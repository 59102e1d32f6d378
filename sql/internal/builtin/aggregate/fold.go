package aggregate

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Aggregate("bool_and(bool) bool", foldBy("int4and", types.Int4))
	fn.Aggregate("every(bool) bool", foldBy("int4and", types.Int4))
	fn.Aggregate("bool_or(bool) bool", foldBy("int4or", types.Int4))
	for _, t := range []*types.Type{types.Int2, types.Int4, types.Int8, types.Bit} {
		for _, operation := range []string{"and", "or", "xor"} {
			fn.Aggregate(fmt.Sprintf("bit_%s(%s) %[2]s", operation, t.Name), foldBy(t.Name+operation, t))
		}
	}
	fn.Aggregate("sum(money) money", foldBy("cash_pl", types.Money))
	fn.Aggregate("string_agg(text, text) text", of[concatenation]).AcceptNulls()
	fn.Aggregate("string_agg(bytea, bytea) bytea", of[concatenation]).AcceptNulls()
}

// builtin returns the code of a function that another family declares, and that
// has no overloads.
func builtin(name string, args ...*types.Type) fn.Call {
	f := fn.Functions(name)[0]
	return f.Body.Scalar(&fn.Site{Args: args, Result: f.Result, Constants: make([]*types.Value, len(args))})
}

// fold combines each row with the result so far.
type fold struct {
	combine fn.Call
	// operands are the result so far and the row.
	operands [2]types.Value
}

func foldBy(function string, t *types.Type) func(*fn.Site) fn.NewAccumulator {
	return func(site *fn.Site) fn.NewAccumulator { return from(fold{combine: builtin(function, t, t)})(site) }
}

func (f *fold) Add(env *types.Env, args []types.Value) (err error) {
	if f.operands[0].IsNull() {
		f.operands[0] = args[0]
		return nil
	}
	f.operands[1] = args[0]
	f.operands[0], err = f.combine(env, f.operands[:])
	return err
}

func (f *fold) Result(*types.Env, []types.Value) (types.Value, error) { return f.operands[0], nil }

// concatenation only appends to its buffer, so results can share it.
type concatenation struct {
	buffer  []byte
	started bool
}

func (c *concatenation) Add(_ *types.Env, args []types.Value) error {
	if args[0].IsNull() {
		return nil
	}
	if c.started && !args[1].IsNull() {
		c.buffer = append(c.buffer, args[1].Text()...)
	}
	c.buffer, c.started = append(c.buffer, args[0].Text()...), true
	return types.CheckLength(len(c.buffer))
}

func (c *concatenation) Result(*types.Env, []types.Value) (types.Value, error) {
	if !c.started {
		return types.Null, nil
	}
	return types.NewBytes(c.buffer), nil
}
