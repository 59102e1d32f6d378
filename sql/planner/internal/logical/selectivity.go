package logical

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// What is assumed where there are no statistics.
const (
	unknownDistinct   = 200
	unknownListLength = 10
	unknownShare      = 1.0 / 3
	// narrowShare is for a NULL, a pattern, and a range with two ends.
	narrowShare = 0.01
)

// Selectivity estimates the share of rows that pass all tests. The rows have
// columns, and any other column that the tests read is a constant.
func (c *Context) Selectivity(columns Columns, tests ...*tree.Expr) float64 {
	type end struct {
		value *tree.Expr
		upper bool
		share float64
		known bool
	}
	var ends []end
	var keys []compositeKey
	share := 1.0
	for _, test := range tests {
		if c.implied[test] {
			continue
		}
		own, known := c.selectivity(columns, test)
		if c.addToKey(&keys, test, own) {
			continue
		}
		cmp, ok := oriented(columns, test)
		if !ok || cmp.Kind == fn.Equal || cmp.Kind == fn.NotEqual {
			share *= own
			continue
		}
		// The two ends of a range are not independent.
		this := end{Bare(cmp.Left), cmp.Kind.Holds(-1), own, known}
		switch i := slices.IndexFunc(ends, func(e end) bool { return e.value.Equal(this.value) && e.upper != this.upper }); {
		case i < 0:
			ends = append(ends, this)
		case known && ends[i].known:
			ends[i].share = max(ends[i].share+own-c.present(cmp.Left), min(ends[i].share, own, 1/c.distinct(cmp.Left)))
		default:
			ends[i].share = narrowShare / 2
		}
	}
	for _, e := range ends {
		share *= e.share
	}
	for _, k := range keys {
		share *= k.share
	}
	return min(share, 1)
}

// compositeKey is the equalities between the columns of two tables.
type compositeKey struct {
	a, b  *tree.Table
	share float64
}

// addToKey takes an equality between two tables, and reports whether test is one.
// Several are far from independent: as a rule they match each row of the larger
// table with one of the smaller.
func (c *Context) addToKey(keys *[]compositeKey, test *tree.Expr, share float64) bool {
	sides := Compared(test)
	if sides == nil || sides[0].Kind != fn.Equal {
		return false
	}
	a, _ := c.stored(test.Args[0])
	b, _ := c.stored(test.Args[1])
	if a == nil || b == nil || a == b {
		return false
	}
	for i, k := range *keys {
		if k.a == a && k.b == b || k.a == b && k.b == a {
			(*keys)[i].share = max(k.share*share, min(k.share, share, 1/min(c.TableRows(a.Relation), c.TableRows(b.Relation))))
			return true
		}
	}
	*keys = append(*keys, compositeKey{a, b, share})
	return true
}

// minTried is the size of a table from which a better estimate repays trying a test on its sample.
const minTried = 5000

// try estimates a test of one column by computing it for the sampled values.
func (c *Context) try(test *tree.Expr) (share float64, tried bool) {
	read := Reads(test)
	if len(read) != 1 || c.Evaluate == nil || IsVolatile(test) || test.Contains(isForeign) {
		return 0, false
	}
	s := c.ColumnStatistics(read[0].Ref())
	if t, _ := c.stored(read[0].Ref()); s == nil || c.TableRows(t.Relation) < minTried {
		return 0, false
	}
	return s.Passing(func(v types.Value) bool {
		passed, err := c.Evaluate(Substitute(test, read, []*tree.Expr{tree.NewConst(read[0].Type, v)}))
		return err == nil && passed.Bool()
	}), true
}

// isForeign reports whether e needs more than built-in code and constants.
func isForeign(e *tree.Expr) bool {
	call, isCall := e.Op.(tree.Call)
	_, isParam := e.Op.(tree.Param)
	_, isSubquery := e.Op.(*Subquery)
	return isParam || isSubquery || isCall && call.Func.Body.Scalar == nil
}

// oriented returns test as the comparison of something that varies with a constant.
func oriented(columns Columns, test *tree.Expr) (Comparison, bool) {
	for _, cmp := range Compared(test) {
		if columns.HasAny(Reads(cmp.Left)) && !columns.HasAny(Reads(cmp.Right)) {
			return cmp, true
		}
	}
	return Comparison{}, false
}

// selectivity also reports whether the estimate rests on a histogram.
func (c *Context) selectivity(columns Columns, test *tree.Expr) (float64, bool) {
	switch op := test.Op.(type) {
	case tree.And:
		return c.Selectivity(columns, test.Args...), false
	case tree.Or:
		failing := 1.0
		for _, arm := range test.Args {
			failing *= 1 - c.Selectivity(columns, arm)
		}
		return 1 - failing, false
	case tree.Not:
		return max(1-c.Selectivity(columns, test.Args[0]), narrowShare), false
	case tree.IsNull:
		nulls := narrowShare
		if s := c.ColumnStatistics(test.Args[0]); s != nil {
			nulls = s.Nulls
		}
		if op.Negated {
			return 1 - nulls, false
		}
		return nulls, false
	case tree.Quantified:
		if !op.All && op.Operator.Comparison == fn.Equal {
			return c.listed(test), false
		}
	case tree.Call:
		if cmp, ok := oriented(columns, test); ok {
			if share, tried := c.tryComputed(cmp, test); tried {
				return share, true
			}
			return c.comparedWithConstant(cmp)
		}
		if both := Compared(test); both != nil && both[0].Kind == fn.Equal {
			return c.joined(test.Args[0], test.Args[1]), false
		}
	}
	if share, tried := c.try(test); tried {
		return share, false
	}
	return unknownShare, false
}

// present estimates the share of rows in which e is not NULL.
func (c *Context) present(e *tree.Expr) float64 {
	if s := c.ColumnStatistics(e); s != nil {
		return 1 - s.Nulls
	}
	return 1
}

// joined estimates the share of pairs of rows in which two expressions are equal.
func (c *Context) joined(a, b *tree.Expr) float64 {
	even := c.present(a) * c.present(b) / max(c.distinct(a), c.distinct(b))
	if s, t := c.ColumnStatistics(a), c.ColumnStatistics(b); s != nil && t != nil && len(s.Common) > 0 && len(t.Common) > 0 {
		return max(s.Joined(t), even)
	}
	return max(even, 1/maxRows)
}

// listed estimates the share of rows that pass x = ANY (list).
func (c *Context) listed(test *tree.Expr) float64 {
	share := c.ListLength(test.Args[1]) / c.distinct(test.Args[0])
	if s := c.ColumnStatistics(test.Args[0]); s != nil {
		if list, ok := c.Peek(test.Args[1]); ok && !list.IsNull() && len(s.Common) > 0 {
			share = 0
			for _, v := range list.Array().Elems {
				if !v.IsNull() {
					share += s.Equal(v)
				}
			}
		}
	}
	return min(share, 1)
}

// tryComputed is try for a comparison of a computed value, which has no statistics of its own.
func (c *Context) tryComputed(cmp Comparison, test *tree.Expr) (float64, bool) {
	if Bare(cmp.Left).Column() != nil {
		return 0, false
	}
	share, tried := c.try(test)
	if !tried || cmp.Kind != fn.Equal || share > narrowShare {
		return share, tried
	}
	// No sampled value gives this one. The computed values are somewhere between few and as many as the column's.
	return min(share, 1/math.Sqrt(unknownDistinct*c.distinct(Reads(test)[0].Ref()))), true
}

// guess is Peek that also computes what is constant only within a statement, such as now().
func (c *Context) guess(e *tree.Expr) (types.Value, bool) {
	if v, ok := c.Peek(e); ok || c.Evaluate == nil || len(Reads(e)) > 0 || IsVolatile(e) || e.Contains(isForeign) {
		return v, ok
	}
	o, known := c.guesses[e]
	if !known {
		o.value, o.err = c.Evaluate(e)
		put(&c.guesses, e, o)
	}
	return o.value, o.err == nil
}

func (c *Context) comparedWithConstant(cmp Comparison) (share float64, known bool) {
	s, equal := c.ColumnStatistics(cmp.Left), c.present(cmp.Left)/c.distinct(cmp.Left)
	var v types.Value
	if s != nil {
		v, known = c.guess(cmp.Right)
	}
	if known = known && !v.IsNull(); known {
		equal = s.Equal(v)
	}
	switch end := (stats.End{Value: v, Inclusive: cmp.Kind.Holds(0)}); {
	case cmp.Kind == fn.Equal:
		return equal, known
	case cmp.Kind == fn.NotEqual:
		return max(c.present(cmp.Left)-equal, 0), known
	case !known || len(s.Common)+len(s.Bounds) == 0:
		return unknownShare, false
	case cmp.Kind.Holds(-1):
		return s.Between(stats.End{}, end), true
	default:
		return s.Between(end, stats.End{}), true
	}
}

// ListLength estimates the number of elements in an array.
func (c *Context) ListLength(e *tree.Expr) float64 {
	if v, ok := c.Peek(e); ok && !v.IsNull() {
		return float64(max(len(v.Array().Elems), 1))
	}
	if _, ok := e.Op.(tree.MakeArray); ok {
		return float64(max(len(e.Args), 1))
	}
	return unknownListLength
}

// distinct estimates how many values e takes in the whole of its table.
func (c *Context) distinct(e *tree.Expr) float64 {
	t, id := c.stored(e)
	if t == nil {
		return unknownDistinct
	}
	r := t.Relation
	switch s := c.ColumnStatistics(e); {
	case id == tree.AttrRowID || isUnique(r, id):
		return c.TableRows(r)
	case r.Virtual != nil && slices.ContainsFunc(r.Virtual.Lookups, func(l catalog.Lookup) bool { return l.Column == id }):
		return c.TableRows(r) / 2
	case s != nil:
		return max(s.Distinct, 1)
	}
	return min(unknownDistinct, c.TableRows(r))
}

// ColumnStatistics returns the statistics of e, if there are any.
func (c *Context) ColumnStatistics(e *tree.Expr) *stats.Column {
	if t, id := c.stored(e); t != nil && id > 0 {
		if s := c.table(t.Relation); s != nil {
			return s.Column(t.Relation.Column(id))
		}
	}
	return nil
}

// stored returns the table's column that e copies, if any.
func (c *Context) stored(e *tree.Expr) (*tree.Table, int) {
	column := Bare(e).Column()
	for column != nil && c.origins[column] != nil {
		column = c.origins[column]
	}
	if column != nil {
		if t, ok := column.Source.(*tree.Table); ok && t.View == nil {
			return t, column.Attr
		}
	}
	return nil, 0
}

// IsKey reports whether a column copies one that is part of an index's key.
func (c *Context) IsKey(column *tree.Column) bool {
	t, id := c.stored(column.Ref())
	return t != nil && slices.ContainsFunc(t.Indexes, func(x *tree.Index) bool { return slices.Contains(x.KeyColumns(), id) })
}
