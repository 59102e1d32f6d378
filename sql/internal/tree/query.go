package tree

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Statement is a *Query or a *Write.
type Statement interface {
	// Outputs returns the columns of the result.
	Outputs() []*Column
}

// Query is a SELECT. A VALUES list or a set operation is a Query over that one source.
type Query struct {
	With  []*CTE
	From  []Source
	Where *Expr
	// Grouping is set if the query groups or aggregates. The later clauses then
	// read its columns, and none of From's.
	Grouping *Grouping
	Having   *Expr
	Windows  []*Window
	// Targets may call set-returning functions.
	Targets []*Target
	// Distinct has the Targets' columns on which rows must differ, if any. Of
	// each such group, the first in OrderBy's order is kept.
	Distinct   []*Column
	DistinctOn bool
	// OrderBy's expressions are references to the Targets' columns.
	OrderBy []Order
	// Limit and Offset are optional, and of type int8.
	Limit, Offset *Expr
	WithTies      bool
	Locks         []RowLock
	// Locking is the locking clauses as written, for printing.
	Locking []LockedSource
}

// Target is one output of a statement.
type Target struct {
	Column *Column
	Expr   *Expr
	// Hidden targets exist for ORDER BY or DISTINCT ON alone, and come last.
	Hidden bool
}

// Outputs implements Statement.
func (q *Query) Outputs() []*Column { return outputs(q.Targets) }

func outputs(targets []*Target) []*Column {
	var columns []*Column
	for _, t := range targets {
		if !t.Hidden {
			columns = append(columns, t.Column)
		}
	}
	return columns
}

// Order is one sort key. Its expression's type has the collation.
type Order struct {
	Expr                   *Expr
	Descending, NullsFirst bool
}

// Definition is what a Column stands for: a *GroupKey, *AggregateCall,
// *GroupingMask or *WindowCall.
type Definition interface{ isDefinition() }

// Grouping is the aggregation of a query.
type Grouping struct {
	Keys []*GroupKey
	// Sets are the grouping sets, as indexes in Keys. Nil means the one set of all Keys.
	Sets [][]int
	// Aggregates includes those that are written inside subqueries but belong here.
	Aggregates []*AggregateCall
	Masks      []*GroupingMask
	// Written is the GROUP BY clause that gave Keys and Sets, for printing.
	Written  []GroupingElement
	Distinct bool
}

// GroupingElement is a list of keys, or ROLLUP, CUBE or GROUPING SETS over other elements.
type GroupingElement struct {
	Keyword  string
	Keys     []int
	Elements []GroupingElement
}

// GroupKey is an expression of GROUP BY.
type GroupKey struct {
	Column *Column
	Expr   *Expr
	// Implied marks a column that was not written, since a grouped primary key
	// decides it. Its type may have no equality. Sets list it like any other key.
	Implied bool
}

// AggregateCall is a call of an aggregate over a group.
type AggregateCall struct {
	Column *Column
	Func   *fn.Function
	// Args is empty for count(*). For an ordered-set aggregate it has the
	// expressions of OrderBy.
	Args []*Expr
	// Direct are an ordered-set aggregate's direct arguments, which read group keys.
	Direct           []*Expr
	Distinct, Spread bool
	OrderBy          []Order
	Filter           *Expr
}

// GroupingMask is GROUPING(keys): a bit for each, set if the row's set lacks it.
type GroupingMask struct {
	Column *Column
	Keys   []int
	// Args are the keys' expressions, for printing.
	Args []*Expr
}

// Window is a window definition with the calls that use it.
type Window struct {
	Name        string
	PartitionBy []*Expr
	OrderBy     []Order
	Frame       Frame
	Calls       []*WindowCall
}

// WindowCall is a call of a window function, or of an aggregate over a frame.
type WindowCall struct {
	Column *Column
	Window *Window
	Func   *fn.Function
	Args   []*Expr
	Filter *Expr
}

// Frame is a window's frame clause. Its zero value is the default frame.
type Frame struct {
	Mode       FrameMode
	Start, End FrameBound
	Exclude    FrameExclusion
}

// FrameMode is the unit of a frame's bounds.
type FrameMode uint8

// The frame modes.
const (
	FrameRange FrameMode = iota
	FrameRows
	FrameGroups
)

// FrameBound is one end of a frame.
type FrameBound struct {
	Kind BoundKind
	// Offset is set for Preceding and Following. It is int8, except in RANGE mode,
	// where InRange is in_range(value, base, offset, subtract, less).
	Offset  *Expr
	InRange *fn.Function
}

// BoundKind is the kind of a frame's bound.
type BoundKind uint8

// The kinds of bound.
const (
	// DefaultBound is Unbounded at the start of a frame and CurrentRow at its end.
	DefaultBound BoundKind = iota
	Unbounded
	Preceding
	CurrentRow
	Following
)

// FrameExclusion is a frame's EXCLUDE clause.
type FrameExclusion uint8

// The exclusions.
const (
	ExcludeNone FrameExclusion = iota
	ExcludeCurrentRow
	ExcludeGroup
	ExcludeTies
)

// RowLock is a locking clause's effect on one of the query's own tables. A
// clause that reaches into a subquery or a view appears in that Query.
type RowLock struct {
	Table *Table
	// Policy is optional, and must hold of a row that has changed since it was read.
	Policy   *Expr
	Strength LockStrength
	Wait     LockWait
}

// LockedSource is an item of FROM that a locking clause covers.
type LockedSource struct {
	Source   Source
	Strength LockStrength
	Wait     LockWait
}

// LockStrength is the mode of a row lock, from weakest to strongest.
type LockStrength uint8

// The strengths.
const (
	ForKeyShare LockStrength = iota
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

// LockWait is what to do about a row that is locked.
type LockWait uint8

// The choices.
const (
	Wait LockWait = iota
	SkipLocked
	NoWait
)

// CTE is a query of a WITH clause.
type CTE struct {
	Name string
	// Columns name and type the outputs of Body. Nothing reads them: each CTERef has its own.
	Columns []*Column
	// Named says that their names were listed.
	Named bool
	// Body of a Recursive CTE is a Query over one UNION, whose right side has
	// the CTERef with Self set.
	Body      Statement
	Recursive bool
	// Materialized and NotMaterialized are as written.
	Materialized, NotMaterialized bool
}

// Types returns the types of columns.
func Types(columns []*Column) []*types.Type {
	result := make([]*types.Type, len(columns))
	for i, c := range columns {
		result[i] = c.Type
	}
	return result
}

func (*GroupKey) isDefinition()      {}
func (*AggregateCall) isDefinition() {}
func (*GroupingMask) isDefinition()  {}
func (*WindowCall) isDefinition()    {}
