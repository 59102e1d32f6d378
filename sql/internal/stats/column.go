package stats

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// Column describes the values of one column. Its methods take values that have
// the column's key form and are not NULL, and return shares of all rows.
type Column struct {
	// Nulls is the share of rows that have NULL.
	Nulls float64
	// Distinct estimates the number of other values, and Width their mean size in bytes.
	Distinct, Width float64
	// Correlation is 1 if the rows lie in the order of the values, and -1 if in the reverse.
	Correlation float64
	// Common has the values that are much more frequent than the rest, in order.
	Common []Frequency
	// Bounds part the rest into buckets of equal size.
	Bounds []types.Value

	typ *types.Type
	// rest is the share of rows that have neither NULL nor a common value.
	rest float64
	// peak is the share of the most common value.
	peak float64
}

// Frequency is a value, and the share of rows that have it.
type Frequency struct {
	Value types.Value
	Share float64
}

// derive completes c from its exported fields.
func (c *Column) derive() *Column {
	c.rest = 1 - c.Nulls
	for _, f := range c.Common {
		c.rest, c.peak = max(c.rest-f.Share, 0), max(c.peak, f.Share)
	}
	return c
}

func (c *Column) findCommon(v types.Value) (int, bool) {
	return slices.BinarySearchFunc(c.Common, v, func(f Frequency, v types.Value) int { return c.typ.Compare(f.Value, v) })
}

// uncommon is the number of values that are not common.
func (c *Column) uncommon() float64 { return max(c.Distinct-float64(len(c.Common)), 1) }

// Equal estimates the share of rows whose value is v.
func (c *Column) Equal(v types.Value) float64 {
	if i, found := c.findCommon(v); found {
		return c.Common[i].Share
	}
	return c.rest / c.uncommon()
}

// Skewed reports whether Equal differs much between one value and another.
func (c *Column) Skewed() bool { return c.peak > 4*c.rest/c.uncommon() }

// End is one end of a range. Its Value is NULL if that end is open.
type End struct {
	Value     types.Value
	Inclusive bool
}

// Between estimates the share of rows whose value lies in a range.
func (c *Column) Between(lower, upper End) float64 {
	share := 1 - c.Nulls
	if !upper.Value.IsNull() {
		share = c.below(upper.Value, upper.Inclusive)
	}
	if !lower.Value.IsNull() {
		share -= c.below(lower.Value, !lower.Inclusive)
	}
	// A range beyond the sample is where new rows tend to go.
	return min(max(share, c.rest/c.uncommon()), 1-c.Nulls)
}

func (c *Column) below(v types.Value, inclusive bool) (share float64) {
	count, common := c.findCommon(v)
	if common && inclusive {
		count++
	} else if inclusive {
		share = c.rest / c.uncommon()
	}
	for _, f := range c.Common[:count] {
		share += f.Share
	}
	switch i, _ := slices.BinarySearchFunc(c.Bounds, v, c.typ.Compare); {
	case len(c.Bounds) == 0:
		return share + c.rest/2
	case i == 0:
		return share
	case i == len(c.Bounds):
		return share + c.rest
	default:
		return share + c.rest*(float64(i-1)+c.within(c.Bounds[i-1], v, c.Bounds[i]))/float64(len(c.Bounds)-1)
	}
}

// within returns how far v is along the way from low to high.
func (c *Column) within(low, v, high types.Value) float64 {
	var at [3]float64
	switch values := [3]types.Value{low, v, high}; {
	case c.typ.Layout() == types.LayoutInt && c.typ.PlainKey():
		at = [3]float64{float64(low.Int()), float64(v.Int()), float64(high.Int())}
	case c.typ.Layout() == types.LayoutFloat:
		at = [3]float64{low.Float(), v.Float(), high.Float()}
	default:
		// Keys sort as the values do, so their first bytes that differ stand for them.
		first, last, shared := c.typ.AppendKey(nil, low), c.typ.AppendKey(nil, high), 0
		for shared < min(len(first), len(last)) && first[shared] == last[shared] {
			shared++
		}
		for i, value := range values {
			key := append(c.typ.AppendKey(nil, value), make([]byte, shared+8)...)
			at[i] = float64(binary.BigEndian.Uint64(key[shared:]))
		}
	}
	if part := (at[1] - at[0]) / (at[2] - at[0]); !math.IsNaN(part) {
		return min(max(part, 0), 1)
	}
	return 0.5
}

// Passing estimates the share of rows whose value passes a test, which NULL does not.
func (c *Column) Passing(test func(types.Value) bool) (share float64) {
	for _, f := range c.Common {
		if test(f.Value) {
			share += f.Share
		}
	}
	passed := 0.5 // a test that no sampled value passes is rare, but not impossible
	for _, v := range c.Bounds {
		if test(v) {
			passed++
		}
	}
	return share + c.rest*passed/float64(len(c.Bounds)+1)
}

// Joined estimates the share of pairs of rows in which c equals another column.
func (c *Column) Joined(other *Column) float64 {
	return min(c.joinedFrom(other), other.joinedFrom(c))
}

// joinedFrom takes each value of c to be among those of the other, which holds
// for the column that has fewer.
func (c *Column) joinedFrom(other *Column) (share float64) {
	left := 1 - other.Nulls
	for _, f := range c.Common {
		equal := other.Equal(f.Value)
		share, left = share+f.Share*equal, left-equal
	}
	return share + c.rest*max(left, 0)/max(other.Distinct-float64(len(c.Common)), 1)
}

// ByFrequency returns the common values, the most frequent first.
func (c *Column) ByFrequency() []Frequency {
	return slices.SortedStableFunc(slices.Values(c.Common), func(a, b Frequency) int { return cmp.Compare(b.Share, a.Share) })
}
