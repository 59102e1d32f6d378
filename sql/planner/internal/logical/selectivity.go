package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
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
		column *tree.Column
		upper  bool
		share  float64
		known  bool
	}
	var ends []end
	share := 1.0
	for _, test := range tests {
		if c.implied[test] {
			continue
		}
		own, known := c.selectivity(columns, test)
		cmp, ok := oriented(columns, test)
		if !ok || cmp.Kind == fn.Equal || cmp.Kind == fn.NotEqual || Bare(cmp.Left).Column() == nil {
			share *= own
			continue
		}
		// The two ends of a range are not independent.
		this := end{Bare(cmp.Left).Column(), cmp.Kind.Holds(-1), own, known}
		switch i := slices.IndexFunc(ends, func(e end) bool { return e.column == this.column && e.upper != this.upper }); {
		case i < 0:
			ends = append(ends, this)
		case known && ends[i].known:
			ends[i].share = max(ends[i].share+own-1, 1/c.distinct(cmp.Left))
		default:
			ends[i].share = narrowShare / 2
		}
	}
	for _, e := range ends {
		share *= e.share
	}
	return min(share, 1)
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
		if s := c.column(test.Args[0]); s != nil {
			nulls = s.Nulls
		}
		if op.Negated {
			return 1 - nulls, false
		}
		return nulls, false
	case tree.Quantified:
		if !op.All && op.Operator.Comparison == fn.Equal {
			return min(c.ListLength(test.Args[1])/c.distinct(test.Args[0]), 1), false
		}
	case tree.Call:
		if cmp, ok := oriented(columns, test); ok {
			return c.comparedWithConstant(cmp)
		}
		if both := Compared(test); both != nil && both[0].Kind == fn.Equal {
			return 1 / max(c.distinct(test.Args[0]), c.distinct(test.Args[1])), false
		}
	}
	return unknownShare, false
}

func (c *Context) comparedWithConstant(cmp Comparison) (share float64, known bool) {
	s := c.column(cmp.Left)
	v, constant := c.Peek(cmp.Right)
	known = s != nil && constant && !v.IsNull()
	equal := 1 / c.distinct(cmp.Left)
	if known {
		equal = s.Equal(v)
	}
	switch {
	case cmp.Kind == fn.Equal:
		return equal, known
	case cmp.Kind == fn.NotEqual:
		return 1 - equal, known
	case !known:
		return unknownShare, false
	case cmp.Kind.Holds(-1):
		return s.Below(v) + equal, true
	}
	return max(1-s.Nulls-s.Below(v), equal), true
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
	r, id := c.stored(e)
	switch s := c.column(e); {
	case r == nil:
		return unknownDistinct
	case id == tree.AttrRowID || isUnique(r, id):
		return c.TableRows(r)
	case r.Virtual != nil && slices.ContainsFunc(r.Virtual.Lookups, func(l catalog.Lookup) bool { return l.Column == id }):
		return c.TableRows(r) / 2
	case s != nil:
		return max(s.Distinct, 1)
	}
	return min(unknownDistinct, c.TableRows(r))
}

// column returns the statistics of e, unless there are too few rows to go by.
func (c *Context) column(e *tree.Expr) *stats.Column {
	if r, id := c.stored(e); r != nil && id > 0 {
		if t := c.table(r); t != nil && t.Rows >= minTableRows {
			return t.Column(r.Column(id))
		}
	}
	return nil
}

// stored returns the table's column that e copies, if any.
func (c *Context) stored(e *tree.Expr) (*catalog.Relation, int) {
	column := Bare(e).Column()
	for column != nil && c.origins[column] != nil {
		column = c.origins[column]
	}
	if column != nil {
		if t, ok := column.Source.(*tree.Table); ok && t.View == nil {
			return t.Relation, column.Attr
		}
	}
	return nil, 0
}
