package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
)

// Scan yields the rows of a stored or a virtual table that pass Tests.
type Scan struct {
	Table *tree.Table
	Tests []*tree.Expr
}

// Values yields Rows.
type Values struct{ Rows [][]*tree.Expr }

// Functions yields the results of calls that advance together.
type Functions struct {
	Calls      []*tree.TableCall
	Ordinality bool
}

// Transition yields a trigger's transition table.
type Transition struct{ Name string }

// CTE is a query of a WITH clause.
type CTE struct {
	*tree.CTE
	// Body is nil while it is being built.
	Body    *Node
	Outputs Columns
	Writes  bool
	// Reads counts the CTEScans of Body, and SelfReads those of its last round.
	Reads, SelfReads int
}

// CTEScan yields the rows of a CTE, or with Self those of its last round.
type CTEScan struct {
	CTE  *CTE
	Self bool
}

// With yields its second input, in which CTEScans read the first.
type With struct{ CTE *CTE }

// Filter yields the rows that pass Tests.
type Filter struct{ Tests []*tree.Expr }

// Project computes one of Values for each of its columns.
type Project struct{ Values []*tree.Expr }

// Join joins two inputs. Kind is never Right.
type Join struct {
	Kind tree.JoinKind
	On   []*tree.Expr
	// Lateral says that the right input runs again for each row of the left.
	// Lookup says that it was made so in order to use a key.
	Lateral, Lookup bool
}

// Group aggregates its input. Each key's expression is a column.
type Group struct{ *tree.Grouping }

// Window adds the results of Calls to its input.
type Window struct {
	PartitionBy Columns
	OrderBy     []plan.SortKey
	Frame       tree.Frame
	Calls       []*tree.WindowCall
}

// Distinct keeps one of the rows that are equal in On: the first in Order, if
// that is set. Order begins with the columns of On.
type Distinct struct {
	On    Columns
	Order []plan.SortKey
}

// Ordered yields its input in an order. Count and Offset are those of a Limit
// above it that sees the same rows, if there is one.
type Ordered struct {
	Keys          []plan.SortKey
	Count, Offset *tree.Expr
}

// Limit is LIMIT and OFFSET.
type Limit struct {
	Count, Offset *tree.Expr
	Ties          Columns
}

// Combine is a set operation. Parts has, for each input, those of its columns
// that match the node's by position. A Union keeps duplicates unless it is Recursive.
type Combine struct {
	Kind      tree.SetOpKind
	All       bool
	Parts     [][]*tree.Column
	Recursive *CTE
}

// IsAppend reports whether c yields each row of each input, and no more.
func (c *Combine) IsAppend() bool { return c.Kind == tree.Union && c.Recursive == nil }

// Write applies Spec to each row.
type Write struct{ Spec *tree.Write }

// Lock locks the stored rows behind each row, and tests those that have changed with Recheck.
type Lock struct {
	Locks   []tree.RowLock
	Recheck []*tree.Expr
}

// KeyColumns returns the column of each key.
func KeyColumns(keys []plan.SortKey) Columns {
	return Map(keys, func(k plan.SortKey) *tree.Column { return k.Column })
}

// Exprs implements Operator.
func (s *Scan) Exprs() []*tree.Expr { return s.Tests }

// Exprs implements Operator.
func (v *Values) Exprs() []*tree.Expr { return slices.Concat(v.Rows...) }

// Exprs implements Operator.
func (f *Functions) Exprs() []*tree.Expr {
	return Map(f.Calls, func(c *tree.TableCall) *tree.Expr { return c.Expr })
}

// Exprs implements Operator.
func (*Transition) Exprs() []*tree.Expr { return nil }

// Exprs implements Operator.
func (*CTEScan) Exprs() []*tree.Expr { return nil }

// Exprs implements Operator.
func (w *With) Exprs() []*tree.Expr { return w.CTE.Outputs.Refs() }

// Exprs implements Operator.
func (f *Filter) Exprs() []*tree.Expr { return f.Tests }

// Exprs implements Operator.
func (p *Project) Exprs() []*tree.Expr { return p.Values }

// Exprs implements Operator.
func (j *Join) Exprs() []*tree.Expr { return j.On }

// Exprs implements Operator.
func (g *Group) Exprs() (exprs []*tree.Expr) {
	var keys Columns
	for _, k := range g.Keys {
		keys, exprs = append(keys, k.Column), append(exprs, k.Expr)
	}
	keyExprs := slices.Clone(exprs)
	for _, a := range g.Aggregates {
		exprs = append(append(exprs, a.Args...), a.Filter)
		for _, o := range a.OrderBy {
			exprs = append(exprs, o.Expr)
		}
		for _, e := range a.Direct {
			exprs = append(exprs, Substitute(e, keys, keyExprs))
		}
	}
	return exprs
}

// Exprs implements Operator.
func (w *Window) Exprs() []*tree.Expr {
	exprs := append(w.PartitionBy.With(KeyColumns(w.OrderBy)...).Refs(), w.Frame.Start.Offset, w.Frame.End.Offset)
	for _, c := range w.Calls {
		exprs = append(append(exprs, c.Args...), c.Filter)
	}
	return exprs
}

// Exprs implements Operator.
func (d *Distinct) Exprs() []*tree.Expr { return d.On.With(KeyColumns(d.Order)...).Refs() }

// Exprs implements Operator.
func (o *Ordered) Exprs() []*tree.Expr { return append(KeyColumns(o.Keys).Refs(), o.Count, o.Offset) }

// Exprs implements Operator.
func (l *Limit) Exprs() []*tree.Expr { return append(l.Ties.Refs(), l.Count, l.Offset) }

// Exprs implements Operator.
func (c *Combine) Exprs() []*tree.Expr { return nil }

// Exprs implements Operator.
func (w *Write) Exprs() (exprs []*tree.Expr) {
	if w.Spec.Command != tree.Insert {
		exprs = TableColumns(w.Spec.Target).Refs()
	}
	w.Spec.MapExprs(func(e *tree.Expr) *tree.Expr {
		exprs = append(exprs, e)
		return e
	})
	return exprs
}

// Exprs implements Operator.
func (l *Lock) Exprs() []*tree.Expr {
	var keys Columns
	for _, lock := range l.Locks {
		keys = keys.With(lock.Table.RowID, lock.Table.TableOID)
	}
	return append(keys.Refs(), l.Recheck...)
}
