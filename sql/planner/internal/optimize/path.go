package optimize

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// path is a way to read the rows of a scan: a span of the records or of an index.
type path struct {
	table *tree.Table
	// index is nil for the records.
	index *catalog.Index
	// keys order the entries: those of the index, and then the clustered ones.
	keys []key
	// uniqueAt is the number of leading keys in which no two entries are equal, or 0.
	uniqueAt int
	// covered are the columns that an entry has.
	covered columns
	// fixed are the columns that have one value in all rows of the scan.
	fixed columns

	span plan.Span
	// residual are the tests that the span does not make.
	residual     []*tree.Expr
	seeks, reads float64
}

// key is one part of an entry's key.
type key struct {
	// expr is bare.
	expr                   *tree.Expr
	typ                    *types.Type
	descending, nullsFirst bool
}

// Exprs implements logical.Operator: a path is the operator that scans an index.
func (p *path) Exprs() []*tree.Expr { return append(p.spanExprs(), p.residual...) }

func (p *path) spanExprs() []*tree.Expr {
	return append(logical.Map(p.span.Prefix, func(m plan.Match) *tree.Expr { return m.Value }), p.span.Lower.Value, p.span.Upper.Value)
}

// covers reports whether the entries alone give these columns and the tests' own.
func (p *path) covers(needed columns) bool {
	return p.covered.HasAll(needed.With(p.tested()...))
}

// tested returns the table's columns that the residual tests read.
func (p *path) tested() columns {
	return logical.Reads(p.residual...).Only(logical.TableColumns(p.table))
}

// pathsOf returns the paths of a scan. A clustered key's has no index.
func (o *optimizer) pathsOf(scan *logical.Scan) []*path {
	paths, known := o.paths[scan]
	if known {
		return paths
	}
	t := scan.Table
	var clustered []key
	if i := slices.IndexFunc(t.Indexes, func(x *tree.Index) bool { return x.Clustered }); i >= 0 {
		clustered = o.keysOf(t.Indexes[i])
		paths = append(paths, o.newPath(scan, t.Indexes[i], clustered))
	}
	for _, x := range t.Indexes {
		if x.Scannable() && !x.Clustered && !o.isPointRead(paths) {
			if p := o.newPath(scan, x, clustered); p != nil {
				paths = append(paths, p)
			}
		}
	}
	o.paths[scan] = paths
	return paths
}

// isPointRead reports whether a scan's paths begin with the read of one record.
// Nothing beats that, so the table need not even be sampled.
func (o *optimizer) isPointRead(paths []*path) bool {
	return len(paths) > 0 && paths[0].index == nil && o.Enabled(usePrimaryKeyName) && len(paths[0].span.Prefix) == len(paths[0].keys) && paths[0].seeks == 1
}

func (o *optimizer) keysOf(x *tree.Index) []key {
	keys := make([]key, len(x.Keys))
	for i, k := range x.Keys {
		keys[i] = key{logical.Bare(x.Exprs[i].Rewrite(o.Fold)), k.Type, k.Descending, k.NullsFirst}
	}
	return keys
}

// newPath returns nil for a partial index that may lack some of the scan's rows.
func (o *optimizer) newPath(scan *logical.Scan, x *tree.Index, clustered []key) *path {
	t := scan.Table
	own := logical.TableColumns(t)
	p := &path{table: t, keys: clustered, uniqueAt: len(clustered), covered: own, residual: scan.Tests, seeks: 1}
	predicate := o.Conjuncts(x.Where.Rewrite(o.Fold))
	if !x.Clustered {
		if slices.ContainsFunc(predicate, func(e *tree.Expr) bool { return !o.Implies(scan.Tests, e) }) {
			return nil
		}
		_, p.residual = logical.Split(scan.Tests, func(test *tree.Expr) bool {
			return slices.ContainsFunc(predicate, func(e *tree.Expr) bool { return o.Same(e, test) })
		})
		p.describeIndex(x, o.keysOf(x))
	}
	for _, test := range scan.Tests {
		for _, sides := range logical.Compared(test) {
			if sides.Kind == fn.Equal && isOperand(sides.Right, own) {
				p.fixed = p.fixed.With(logical.Bare(sides.Left).Column())
			}
		}
	}
	used := o.narrow(p, p.keys[:len(x.Keys)])
	if x.Unique && len(p.span.Prefix) == len(x.Keys) && !slices.ContainsFunc(p.span.Prefix, func(m plan.Match) bool { return m.Value == nil }) {
		p.reads = p.seeks
	} else if len(used) == 0 && len(predicate) == 0 {
		p.reads = max(o.TableRows(t.Relation), minScanned)
	} else {
		p.reads = max(o.TableRows(t.Relation)*o.Selectivity(own, slices.Concat(predicate, used)...), 1)
	}
	return p
}

// describeIndex turns the path of the records into that of a secondary index.
func (p *path) describeIndex(x *tree.Index, keys []key) {
	r := p.table.Relation
	ids := slices.Concat(x.KeyColumns(), x.Include)
	if p.index, p.keys = x.Index, slices.Concat(keys, p.keys); p.uniqueAt > 0 {
		ids, p.uniqueAt = append(ids, r.ClusteredIndex().KeyColumns()...), len(p.keys)
	}
	if x.Unique && !x.Deferrable && !slices.ContainsFunc(x.Keys, func(k catalog.Key) bool { return k.Column == 0 || !r.Column(k.Column).NotNull }) {
		p.uniqueAt = len(keys)
	}
	p.covered, _ = logical.Split(p.covered, func(c *tree.Column) bool { return c.Attr < 0 || slices.Contains(ids, c.Attr) })
}

// direction reports whether the path can give an order, and whether it must run backwards for that.
func (p *path) direction(order []plan.SortKey) (reverse, ok bool) {
	next, decided := 0, false
	var seen columns
	for _, want := range order {
		for next < len(p.keys) && (p.isFixed(next) || seen.Has(p.keys[next].expr.Column())) {
			next++
		}
		if p.uniqueAt > 0 && next >= p.uniqueAt {
			break
		}
		if p.fixed.Has(want.Column) || seen.Has(want.Column) {
			continue
		}
		if next == len(p.keys) {
			return false, false
		}
		k := p.keys[next]
		if !decided {
			reverse, decided = k.descending != want.Descending, true
		}
		if k.expr.Column() != want.Column || !logical.SameOrder(k.typ, want.Column.Type) || (k.descending != want.Descending) != reverse ||
			(k.nullsFirst != want.NullsFirst) != reverse && !p.isNotNull(want.Column) {
			return false, false
		}
		seen = append(seen, want.Column)
	}
	return reverse, true
}

func (p *path) isNotNull(c *tree.Column) bool {
	return slices.Contains(p.table.Columns, c) && p.table.Relation.Column(c.Attr).NotNull
}

func (p *path) isFixed(key int) bool {
	return key < len(p.span.Prefix) && !p.span.Prefix[key].Any || p.fixed.Has(p.keys[key].expr.Column())
}

// cost is that of reading a share of the path's span.
func (p *path) cost(reverse bool, share float64) float64 {
	each := rowCost
	if p.index != nil && p.reads >= minWholeIndex {
		each = entryCost
	}
	if reverse {
		each *= reverseFactor
	}
	return max(p.seeks*share, 1)*seekCost + p.reads*share*(each+evalCost(p.residual))
}

// read offers the scan of a path, if it can give the order.
func (o *optimizer) read(p *path, needed columns, want required) []candidate {
	reverse, ok := p.direction(want.order)
	if !ok {
		return nil
	}
	return leaf(p.cost(reverse, want.share), func() plan.Node { return o.scan(p, needed, reverse) })
}

func (o *optimizer) emitSpan(s plan.Span) plan.Span {
	return plan.Span{
		Prefix: logical.Map(s.Prefix, func(m plan.Match) plan.Match { return plan.Match{Value: o.emitOnce(m.Value), Any: m.Any} }),
		Lower:  plan.Bound{Value: o.emitOnce(s.Lower.Value), Inclusive: s.Lower.Inclusive},
		Upper:  plan.Bound{Value: o.emitOnce(s.Upper.Value), Inclusive: s.Upper.Inclusive},
	}
}

func (o *optimizer) scan(p *path, needed columns, reverse bool) *plan.Scan {
	return &plan.Scan{
		Leaf:  plan.Leaf{Estimate: plan.Estimate{Rows: p.reads, Cost: p.cost(reverse, 1)}, Columns: needed.With(p.tested()...)},
		Table: p.table, Index: p.index, Span: o.emitSpan(p.span), Reverse: reverse, Filter: o.emitTests(o.ranked(p)),
	}
}

// ranked returns the residual tests of a long scan with those first that reject
// most rows for their cost. One that may fail stays behind all that were written before it.
func (o *optimizer) ranked(p *path) []*tree.Expr {
	if len(p.residual) < 2 || p.reads < minRanked {
		return p.residual
	}
	own := logical.TableColumns(p.table)
	safe, others := logical.Split(p.residual, logical.IsSafe)
	ranks := map[*tree.Expr]float64{}
	for i, test := range safe {
		ranks[test] = (1 - o.Selectivity(own, test)) / evalCost(safe[i:i+1])
	}
	slices.SortStableFunc(safe, func(a, b *tree.Expr) int { return cmp.Compare(ranks[b], ranks[a]) })
	return append(safe, others...)
}
