package aggregate

import (
	"cmp"
	"math"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// spread says which measure of dispersion an aggregate gives.
type spread struct {
	// lost is the degrees of freedom lost: 1 for a sample, 0 for a population.
	lost int64
	root bool
}

var spreads = []struct {
	name string
	spread
}{
	{"variance", spread{1, false}}, {"var_samp", spread{1, false}}, {"var_pop", spread{0, false}},
	{"stddev", spread{1, true}}, {"stddev_samp", spread{1, true}}, {"stddev_pop", spread{0, true}},
}

func init() {
	for _, s := range spreads {
		for _, t := range []string{"int2", "int4", "int8", "numeric"} {
			fn.Aggregate(s.name+"("+t+") numeric", from(exactSpread{spread: s.spread, integers: t != "numeric"}))
		}
		for _, t := range []string{"float4", "float8"} {
			fn.Aggregate(s.name+"("+t+") float8", from(floatSpread{spread: s.spread}))
		}
	}
	fn.Aggregate("regr_count(float8, float8) int8", of[count])
	declareRegression("regr_avgx", func(r *regression) (float64, bool) { return r.x.sum / r.x.rows, true })
	declareRegression("regr_avgy", func(r *regression) (float64, bool) { return r.y.sum / r.x.rows, true })
	declareRegression("regr_sxx", func(r *regression) (float64, bool) { return r.x.squares, true })
	declareRegression("regr_syy", func(r *regression) (float64, bool) { return r.y.squares, true })
	declareRegression("regr_sxy", func(r *regression) (float64, bool) { return r.products, true })
	declareRegression("covar_pop", func(r *regression) (float64, bool) { return r.products / r.x.rows, true })
	declareRegression("covar_samp", func(r *regression) (float64, bool) { return r.products / (r.x.rows - 1), r.x.rows > 1 })
	declareRegression("regr_slope", func(r *regression) (float64, bool) { return r.products / r.x.squares, r.x.squares != 0 })
	declareRegression("regr_intercept", func(r *regression) (float64, bool) {
		return (r.y.sum - r.x.sum*r.products/r.x.squares) / r.x.rows, r.x.squares != 0
	})
	declareRegression("corr", func(r *regression) (float64, bool) {
		return r.products / math.Sqrt(r.x.squares*r.y.squares), r.x.squares != 0 && r.y.squares != 0
	})
	declareRegression("regr_r2", func(r *regression) (float64, bool) {
		if r.y.squares == 0 {
			return 1, r.x.squares != 0
		}
		return r.products * r.products / (r.x.squares * r.y.squares), r.x.squares != 0
	})
}

type exactSpread struct {
	spread
	integers     bool
	rows         int64
	sum, squares decimal.Sum
}

func (s *exactSpread) Add(_ *types.Env, args []types.Value) error {
	var d decimal.Decimal
	if s.integers {
		d = decimal.FromInt(args[0].Int())
	} else {
		d = decimal.Of(args[0])
	}
	s.sum.Add(d)
	s.squares.Add(d.MulExact(d))
	s.rows++
	return nil
}

func (s *exactSpread) Result(*types.Env, []types.Value) (types.Value, error) {
	if s.rows <= s.lost {
		return types.Null, nil
	}
	rows, sum := decimal.FromInt(s.rows), s.sum.Total()
	scatter := rows.MulExact(s.squares.Total()).Sub(sum.MulExact(sum))
	if scatter.Sign() <= 0 {
		return decimal.FromInt(0).Value(), nil
	}
	result, err := scatter.Div(rows.Mul(decimal.FromInt(s.rows - s.lost)))
	if s.root {
		result = result.SqrtRound(result.Scale())
	}
	return result.Value(), err
}

// moments are updated by the method of Youngs and Cramer, which does not lose
// digits when the values are large and close together.
type moments struct {
	rows, sum float64
	// squares is the sum of the squared distances from the mean.
	squares float64
}

// add returns x's distance from the new mean, times the number of rows.
func (m *moments) add(x float64) (distance float64, err error) {
	finite := !isInf(m.sum) && !isInf(x)
	m.rows, m.sum = m.rows+1, m.sum+x
	distance = float64(x*m.rows) - m.sum
	m.squares += distance * distance / max(m.rows*(m.rows-1), 1)
	if isInf(m.sum) || isInf(m.squares) {
		if finite {
			return 0, floatOverflow()
		}
		m.squares = math.NaN()
	}
	return distance, nil
}

type floatSpread struct {
	spread
	moments
}

func (s *floatSpread) Add(_ *types.Env, args []types.Value) error {
	_, err := s.add(args[0].Float())
	return err
}

func (s *floatSpread) Result(*types.Env, []types.Value) (types.Value, error) {
	freedom := s.rows - float64(s.lost)
	switch {
	case freedom <= 0:
		return types.Null, nil
	case s.root:
		return types.NewFloat(math.Sqrt(s.squares / freedom)), nil
	}
	return types.NewFloat(s.squares / freedom), nil
}

type regression struct {
	x, y moments
	// products is the sum of the products of the distances from the two means.
	products float64
	finish   func(*regression) (result float64, defined bool)
}

func declareRegression(name string, finish func(*regression) (float64, bool)) {
	fn.Aggregate(name+"(float8, float8) float8", from(regression{finish: finish}))
}

func (r *regression) Add(_ *types.Env, args []types.Value) error {
	dy, errY := r.y.add(args[0].Float())
	dx, errX := r.x.add(args[1].Float())
	if r.products += dx * dy * (1 / max(r.x.rows*(r.x.rows-1), 1)); isInf(r.products) {
		r.products = math.NaN()
	}
	return cmp.Or(errX, errY)
}

func (r *regression) Result(*types.Env, []types.Value) (types.Value, error) {
	if result, defined := r.finish(r); defined && r.x.rows > 0 {
		return types.NewFloat(result), nil
	}
	return types.Null, nil
}
