package logical

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	// emptyTableRows is for a table without rows, which is about to get some.
	emptyTableRows   = 100
	unknownTableRows = 1000
	unknownSetRows   = 100
	recursionRounds  = 10
	maxRows          = 1e100
)

// Rows estimates how many rows one run of n yields. It is at least 1.
func (c *Context) Rows(n *Node) float64 {
	if n.rows == 0 {
		n.rows = min(max(c.estimate(n), 1), maxRows)
	}
	return n.rows
}

// WithRows gives a new node its estimate, and returns it.
func (n *Node) WithRows(rows float64) *Node {
	n.rows = max(rows, 1)
	return n
}

func (c *Context) estimate(n *Node) float64 {
	switch op := n.Op.(type) {
	case *Scan:
		return c.Matches(op.Table, op.Tests)
	case *Values:
		return float64(len(op.Rows))
	case *Functions:
		return slices.Max(Map(op.Exprs(), c.setSize))
	case *CTEScan:
		if op.Self {
			return recursionRounds
		}
		return c.Rows(op.CTE.Body)
	case *Transition:
		return unknownSetRows
	case *Filter:
		return c.Rows(n.Inputs[0]) * c.Selectivity(n.Columns, op.Tests...)
	case *Join:
		return c.joinRows(op, n.Inputs[0], n.Inputs[1])
	case *JoinSet:
		return c.joinSetRows(op)
	case *Group:
		keys := Map(op.Keys, func(k *tree.GroupKey) *tree.Column { return k.Expr.Column() })
		return c.Groups(n.Inputs[0], keys) * float64(max(len(op.Sets), 1))
	case *Distinct:
		return c.Groups(n.Inputs[0], op.On)
	case *Limit:
		return c.Wanted(op.Count, nil, c.Rows(n.Inputs[0]))
	case *Combine:
		if op.Kind == tree.Intersect {
			return min(c.Rows(n.Inputs[0]), c.Rows(n.Inputs[1]))
		}
		if op.Kind == tree.Except {
			return c.Rows(n.Inputs[0])
		}
		total := 0.0
		for _, input := range n.Inputs {
			total += c.Rows(input)
		}
		if op.Recursive != nil {
			total *= recursionRounds
		}
		return total
	}
	return c.Rows(n.Inputs[len(n.Inputs)-1])
}

func (c *Context) setSize(e *tree.Expr) float64 {
	call, ok := e.Op.(tree.Call)
	if !ok || !call.Func.ReturnsSet {
		return 1
	}
	if len(e.Args) == 1 && e.Args[0].Type.IsArray() {
		return c.ListLength(e.Args[0])
	}
	if call.Func.Name == "generate_series" && call.Func.Body.Set != nil {
		return c.seriesLength(e)
	}
	return unknownSetRows
}

func (c *Context) seriesLength(e *tree.Expr) float64 {
	bounds := [3]float64{0, 0, 1}
	for i, arg := range e.Args {
		v, ok := c.guess(arg)
		if !ok || v.IsNull() || !arg.Type.Is(types.Int4) && !arg.Type.Is(types.Int8) {
			return unknownSetRows
		}
		bounds[i] = float64(v.Int())
	}
	return (bounds[1]-bounds[0])/cmp.Or(bounds[2], 1) + 1
}

func (c *Context) joinRows(j *Join, left, right *Node) float64 {
	l, r := c.Rows(left), c.Rows(right)
	matches := r * c.Selectivity(slices.Concat(left.Columns, right.Columns), j.On...)
	switch j.Kind {
	case tree.Left:
		return l * max(matches, 1)
	case tree.Full:
		return max(l*matches, l, r)
	case tree.Semi:
		return l * c.matched(j, left, right, matches)
	case tree.Anti:
		return l * max(1-c.matched(j, left, right, matches), unknownShare)
	}
	return l * matches
}

// matched estimates the share of left rows that have a match, given how many each has on average.
func (c *Context) matched(j *Join, left, right *Node, matches float64) float64 {
	share := min(matches, 1)
	for _, test := range j.On {
		if l, r, ok := Equated(test, left.Columns, right.Columns); ok && !c.implied[test] && c.ColumnStatistics(l) != nil && c.ColumnStatistics(r) != nil {
			share = min(share, c.distinct(r)/min(c.distinct(l), c.Rows(left)))
		}
	}
	return share
}

// joinSetRows joins in the greedy order, so that no partial product overflows.
func (c *Context) joinSetRows(s *JoinSet) float64 {
	r := s.Region
	last := c.Last(r, s.Members)
	rows := c.Rows(r.Subset(s.Members&^last)) * c.Rows(r.Subset(last))
	for _, i := range c.links(r, s.Members&^last, last) {
		rows *= c.joinSelectivities(r)[i]
	}
	return rows
}

// Groups estimates how many different values of columns the rows of n have.
func (c *Context) Groups(n *Node, columns Columns) float64 {
	groups := 1.0
	for _, column := range columns {
		groups = min(groups*c.distinct(column.Ref()), c.Rows(n))
	}
	return groups
}

// Wanted estimates how many of so many rows a LIMIT reads.
func (c *Context) Wanted(count, offset *tree.Expr, rows float64) float64 {
	if count == nil {
		return rows
	}
	wanted := 0.0
	for _, e := range []*tree.Expr{count, offset} {
		if e == nil {
			continue
		}
		switch v, ok := c.Peek(e); {
		case !ok:
			wanted += min(rows/10, unknownSetRows)
		case v.IsNull() && e == count:
			return rows
		default:
			wanted += float64(v.Int())
		}
	}
	return min(max(wanted, 1), rows)
}

// Matches estimates how many rows of a table pass tests.
func (c *Context) Matches(t *tree.Table, tests []*tree.Expr) float64 {
	if FindsOne(t, tests) {
		return 1
	}
	return max(c.TableRows(t.Relation)*c.Selectivity(TableColumns(t), tests...), 1)
}

// FindsOne reports whether tests fix a unique key of a table, so that at most one row passes.
func FindsOne(t *tree.Table, tests []*tree.Expr) bool {
	columns := TableColumns(t)
	var fixed []int
	for _, test := range tests {
		for _, sides := range Compared(test) {
			if column := Bare(sides.Left).Column(); sides.Kind == fn.Equal && columns.Has(column) && !columns.HasAny(Reads(sides.Right)) {
				fixed = append(fixed, column.Attr)
			}
		}
	}
	return isUnique(t.Relation, fixed...)
}

// isUnique reports whether the columns with some ids hold a unique key of r.
func isUnique(r *catalog.Relation, ids ...int) bool {
	return slices.ContainsFunc(r.Indexes, func(x *catalog.Index) bool {
		return x.Unique && !x.Deferrable && !x.Invalid && x.Predicate == "" && all(x.Keys, func(k catalog.Key) bool { return slices.Contains(ids, k.Column) })
	})
}

// TableRows estimates the size of a table.
func (c *Context) TableRows(r *catalog.Relation) float64 {
	if r.Virtual != nil && r.Virtual.Rows != nil && c.Catalog != nil {
		return max(r.Virtual.Rows(c.Catalog), emptyTableRows)
	}
	if t := c.table(r); t != nil {
		return cmp.Or(t.Rows, emptyTableRows)
	}
	return unknownTableRows
}

func (c *Context) table(r *catalog.Relation) *stats.Table {
	t, known := c.tables[r]
	if !known && c.Statistics != nil && r.HasRows() {
		if t = c.Statistics(r); t != nil {
			c.Consulted = append(c.Consulted, t)
		}
		put(&c.tables, r, t)
	}
	return t
}
