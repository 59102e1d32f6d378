package window

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	ranking("row_number() int8", func(p fn.Partition, _, _, _ int) types.Value { return types.NewInt(int64(p.Current() + 1)) })
	ranking("rank() int8", func(_ fn.Partition, _, start, _ int) types.Value { return types.NewInt(int64(start + 1)) })
	ranking("dense_rank() int8", func(_ fn.Partition, group, _, _ int) types.Value { return types.NewInt(int64(group + 1)) })
	ranking("percent_rank() float8", func(p fn.Partition, _, start, _ int) types.Value {
		return types.NewFloat(float64(start) / float64(max(p.Len()-1, 1)))
	})
	ranking("cume_dist() float8", func(p fn.Partition, _, _, end int) types.Value {
		return types.NewFloat(float64(end) / float64(p.Len()))
	})
	fn.Window("ntile(int4) int4", ntile)
	declareShift("lag", -1)
	declareShift("lead", 1)
	fn.Window("first_value(anyelement) anyelement", func(_ *types.Env, p fn.Partition) (types.Value, error) { return inFrame(p, 0) })
	fn.Window("last_value(anyelement) anyelement", func(_ *types.Env, p fn.Partition) (types.Value, error) { return inFrame(p, -1) })
	fn.Window("nth_value(anyelement, int4) anyelement", nthValue)
}

// ranking declares a function of the current row's group of peers.
func ranking(signature string, f func(p fn.Partition, group, start, end int) types.Value) {
	fn.Window(signature, func(_ *types.Env, p fn.Partition) (types.Value, error) {
		group, start, end := p.Peers()
		return f(p, group, start, end), nil
	})
}

func ntile(_ *types.Env, p fn.Partition) (types.Value, error) {
	arg := p.Arg(0, 0)
	switch {
	case arg.IsNull():
		return types.Null, nil
	case arg.Int() <= 0:
		return types.Null, pgerror.New(pgerror.InvalidArgumentForNtileFunction, "argument of ntile must be greater than zero")
	}
	// The first buckets each take one of the rows that are left over.
	row, size, larger := int64(p.Current()), int64(p.Len())/arg.Int(), int64(p.Len())%arg.Int()
	if row < larger*(size+1) {
		return types.NewInt(row/(size+1) + 1), nil
	}
	return types.NewInt((row-larger)/size + 1), nil
}

func declareShift(name string, direction int64) {
	for args, signature := range []string{
		"(anyelement) anyelement", "(anyelement, int4) anyelement", "(anycompatible, int4, anycompatible) anycompatible",
	} {
		hasOffset, hasDefault := args > 0, args > 1
		fn.Window(name+signature, func(_ *types.Env, p fn.Partition) (types.Value, error) {
			offset := types.NewInt(1)
			if hasOffset {
				offset = p.Arg(1, p.Current())
			}
			switch row := int64(p.Current()) + direction*offset.Int(); {
			case offset.IsNull():
			case 0 <= row && row < int64(p.Len()):
				return p.Arg(0, int(row)), nil
			case hasDefault:
				return p.Arg(2, p.Current()), nil
			}
			return types.Null, nil
		})
	}
}

func nthValue(_ *types.Env, p fn.Partition) (types.Value, error) {
	n := p.Arg(1, p.Current())
	switch {
	case n.IsNull():
		return types.Null, nil
	case n.Int() <= 0:
		return types.Null, pgerror.New(pgerror.InvalidArgumentForNthValueFunction, "argument of nth_value must be greater than zero")
	}
	return inFrame(p, int(n.Int()-1))
}

func inFrame(p fn.Partition, n int) (types.Value, error) {
	row, err := p.FrameRow(n)
	if row < 0 || err != nil {
		return types.Null, err
	}
	return p.Arg(0, row), nil
}
