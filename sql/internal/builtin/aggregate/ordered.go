package aggregate

import (
	"math"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declarePercentile("percentile_disc(float8, anyelement) anyelement", "percentile_disc(float8[], anyelement) anyarray",
		func(*fn.Site) picker { return discrete })
	declarePercentile("percentile_cont(float8, float8) float8", "percentile_cont(float8[], float8) float8[]",
		func(*fn.Site) picker { return continuous(betweenFloats) })
	declarePercentile("percentile_cont(float8, interval) interval", "percentile_cont(float8[], interval) interval[]",
		func(*fn.Site) picker { return continuous(betweenIntervals()) })
	fn.Aggregate("mode(anyelement) anyelement", func(site *fn.Site) fn.NewAccumulator {
		return from(mode{typ: site.Args[0]})(site)
	}).WithinGroup(0)
}

// picker returns the value that is a fraction of the way through sorted values.
type picker func(env *types.Env, sorted []types.Value, fraction float64) (types.Value, error)

func declarePercentile(single, multiple string, pickerFor func(*fn.Site) picker) {
	for _, signature := range []string{single, multiple} {
		fn.Aggregate(signature, func(site *fn.Site) fn.NewAccumulator {
			return from(percentile{pick: pickerFor(site), multiple: signature == multiple})(site)
		}).WithinGroup(1)
	}
}

type percentile struct {
	pick     picker
	multiple bool
	sorted   []types.Value
}

func (p *percentile) Add(_ *types.Env, args []types.Value) error {
	p.sorted = append(p.sorted, args[0])
	return nil
}

func (p *percentile) Result(env *types.Env, direct []types.Value) (types.Value, error) {
	at := func(fraction types.Value) (types.Value, error) {
		switch f := fraction.Float(); {
		case !(0 <= f && f <= 1):
			return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, "percentile value %g is not between 0 and 1", f)
		case fraction.IsNull() || len(p.sorted) == 0:
			return types.Null, nil
		default:
			return p.pick(env, p.sorted, f)
		}
	}
	switch {
	case !p.multiple:
		return at(direct[0])
	case direct[0].IsNull() || len(p.sorted) == 0:
		return types.Null, nil
	}
	return direct[0].Array().Map(at)
}

func discrete(_ *types.Env, sorted []types.Value, fraction float64) (types.Value, error) {
	return sorted[max(int(math.Ceil(fraction*float64(len(sorted)))), 1)-1], nil
}

// interpolation returns the value that is a fraction of the way from low to high.
type interpolation func(env *types.Env, low, high types.Value, fraction float64) (types.Value, error)

func continuous(between interpolation) picker {
	return func(env *types.Env, sorted []types.Value, fraction float64) (types.Value, error) {
		whole, part := math.Modf(fraction * float64(len(sorted)-1))
		if part == 0 {
			return sorted[int(whole)], nil
		}
		return between(env, sorted[int(whole)], sorted[int(whole)+1], part)
	}
}

func betweenFloats(_ *types.Env, low, high types.Value, fraction float64) (types.Value, error) {
	return types.NewFloat(low.Float() + float64(fraction*(high.Float()-low.Float()))), nil
}

func betweenIntervals() interpolation {
	add := builtin("interval_pl", types.Interval, types.Interval)
	subtract := builtin("interval_mi", types.Interval, types.Interval)
	scale := builtin("interval_mul", types.Interval, types.Float8)
	return func(env *types.Env, low, high types.Value, fraction float64) (types.Value, error) {
		gap, err := subtract(env, []types.Value{high, low})
		if err != nil {
			return types.Null, err
		}
		if gap, err = scale(env, []types.Value{gap, types.NewFloat(fraction)}); err != nil {
			return types.Null, err
		}
		return add(env, []types.Value{gap, low})
	}
}

// mode finds the first of the longest runs of equal values.
type mode struct {
	typ             *types.Type
	current, best   types.Value
	length, longest int64
}

func (m *mode) Add(_ *types.Env, args []types.Value) error {
	if m.current.IsNull() || m.typ.Compare(m.current, args[0]) != 0 {
		m.current, m.length = args[0], 0
	}
	if m.length++; m.length > m.longest {
		m.best, m.longest = m.current, m.length
	}
	return nil
}

func (m *mode) Result(*types.Env, []types.Value) (types.Value, error) { return m.best, nil }
