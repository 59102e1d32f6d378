package aggregate

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Aggregate("count() int8", of[count])
	fn.Aggregate("count(any) int8", of[count])
	for _, t := range []string{"int2", "int4", "int8"} {
		fn.Aggregate("avg("+t+") numeric", from(integerSum{finish: average}))
	}
	fn.Aggregate("sum(int2) int8", from(integerSum{finish: narrowTotal}))
	fn.Aggregate("sum(int4) int8", from(integerSum{finish: narrowTotal}))
	fn.Aggregate("sum(int8) numeric", from(integerSum{finish: total}))
	fn.Aggregate("sum(numeric) numeric", from(numericSum{finish: total}))
	fn.Aggregate("avg(numeric) numeric", from(numericSum{finish: average}))
	fn.Aggregate("sum(float4) float4", from(floatSum{single: true}))
	fn.Aggregate("sum(float8) float8", of[floatSum])
	fn.Aggregate("avg(float4) float8", from(floatSum{average: true}))
	fn.Aggregate("avg(float8) float8", from(floatSum{average: true}))
}

type count int64

func (c *count) Add(*types.Env, []types.Value) error {
	*c++
	return nil
}

func (c *count) Remove([]types.Value) bool {
	*c--
	return true
}

func (c *count) Merge(later fn.Merger) error {
	*c += *later.(*count)
	return nil
}

func (c *count) Result(*types.Env, []types.Value) (types.Value, error) {
	return types.NewInt(int64(*c)), nil
}

// finishSum makes an aggregate's result from the exact sum of at least one row.
type finishSum func(sum decimal.Decimal, rows int64) (types.Value, error)

func total(sum decimal.Decimal, _ int64) (types.Value, error) {
	sum, err := sum.Checked()
	return sum.Value(), err
}

func narrowTotal(sum decimal.Decimal, _ int64) (types.Value, error) {
	n, ok := sum.Int64()
	if !ok {
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, "bigint out of range")
	}
	return types.NewInt(n), nil
}

func average(sum decimal.Decimal, rows int64) (types.Value, error) {
	mean, err := sum.Div(decimal.FromInt(rows))
	return mean.Value(), err
}

// integerSum adds in 128 bits, which no number of rows can overflow.
type integerSum struct {
	low        uint64
	high, rows int64
	finish     finishSum
}

func (s *integerSum) Add(_ *types.Env, args []types.Value) error {
	n := args[0].Int()
	low, carry := bits.Add64(s.low, uint64(n), 0)
	s.low, s.high, s.rows = low, s.high+n>>63+int64(carry), s.rows+1
	return nil
}

func (s *integerSum) Remove(args []types.Value) bool {
	n := args[0].Int()
	low, borrow := bits.Sub64(s.low, uint64(n), 0)
	s.low, s.high, s.rows = low, s.high-n>>63-int64(borrow), s.rows-1
	return true
}

func (s *integerSum) Merge(later fn.Merger) error {
	other := later.(*integerSum)
	low, carry := bits.Add64(s.low, other.low, 0)
	s.low, s.high, s.rows = low, s.high+other.high+int64(carry), s.rows+other.rows
	return nil
}

func (s *integerSum) Result(*types.Env, []types.Value) (types.Value, error) {
	switch {
	case s.rows == 0:
		return types.Null, nil
	case s.high == int64(s.low)>>63:
		return s.finish(decimal.FromInt(int64(s.low)), s.rows)
	}
	sum := big.NewInt(s.high)
	return s.finish(decimal.NewBig(sum.Add(sum.Lsh(sum, 64), new(big.Int).SetUint64(s.low)), 0), s.rows)
}

type numericSum struct {
	sum decimal.Sum
	// scale is that of the latest row, and mixed says that another has had a different one.
	scale  int
	mixed  bool
	rows   int64
	finish finishSum
}

func (s *numericSum) Add(_ *types.Env, args []types.Value) error {
	d := decimal.Of(args[0])
	s.sum.Add(d)
	s.mixed, s.scale = s.mixed || s.rows > 0 && d.Scale() != s.scale, d.Scale()
	s.rows++
	return nil
}

// Remove cannot take back the scale that a row gave the sum, nor an infinity.
func (s *numericSum) Remove(args []types.Value) bool {
	d := decimal.Of(args[0])
	s.sum.Add(d.Neg())
	s.rows--
	return d.IsFinite() && !s.mixed && s.rows > 0
}

func (s *numericSum) Merge(later fn.Merger) error {
	other := later.(*numericSum)
	s.sum.Add(other.sum.Total())
	s.rows, s.mixed = s.rows+other.rows, true
	return nil
}

func (s *numericSum) Result(*types.Env, []types.Value) (types.Value, error) {
	if s.rows == 0 {
		return types.Null, nil
	}
	return s.finish(s.sum.Total(), s.rows)
}

type floatSum struct {
	sum             float64
	rows            int64
	single, average bool
}

func (s *floatSum) Add(_ *types.Env, args []types.Value) error {
	x := args[0].Float()
	sum := s.sum + x
	if s.single {
		sum = float64(float32(sum))
	}
	if isInf(sum) && !isInf(s.sum) && !isInf(x) {
		return floatOverflow()
	}
	s.sum = sum
	s.rows++
	return nil
}

func (s *floatSum) Result(*types.Env, []types.Value) (types.Value, error) {
	switch {
	case s.rows == 0:
		return types.Null, nil
	case s.average:
		return types.NewFloat(s.sum / float64(s.rows)), nil
	}
	return types.NewFloat(s.sum), nil
}

func isInf(x float64) bool { return math.Abs(x) > math.MaxFloat64 }

func floatOverflow() error {
	return pgerror.New(pgerror.NumericValueOutOfRange, "value out of range: overflow")
}
