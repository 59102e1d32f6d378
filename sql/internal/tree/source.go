package tree

import "github.com/sqld/sqld/sql/internal/catalog"

// Source is an item of FROM. One that is LATERAL simply reads columns of the
// items before it.
type Source interface{ Base() *SourceBase }

// SourceBase is what every Source has.
type SourceBase struct {
	// Alias is empty if none was written.
	Alias string
	// Columns are what the source yields. A Join has none of its own.
	Columns []*Column
	Lateral bool
}

// Base implements Source.
func (s *SourceBase) Base() *SourceBase { return s }

// Table is a relation. Its Columns are the live ones, in order.
type Table struct {
	SourceBase
	Relation *catalog.Relation
	// Only says that it was named with ONLY.
	Only bool
	// RowID and TableOID are the system columns. A view has neither.
	RowID, TableOID *Column
	// Indexes has every index of Relation, in its order, over Columns.
	Indexes []*Index
	// DocumentPaths, unless nil, are all that the statement needs of the
	// key_per_field column. The optimizer finds them.
	DocumentPaths [][]string

	// View is a view's definition. Its outputs match Columns by position.
	View *Query

	// Partitions are the leaves beneath a partitioned table, or a table and its
	// heirs, unless it was named with ONLY. Their columns match this table's by name.
	Partitions []*Table
	// Bound, on such a leaf, is true of all its rows. It is optional.
	Bound *Expr

	// Policy, on a table that has no Partitions, is optional and true of the rows
	// that may be seen. Nothing that could give away a value may be computed of others.
	Policy *Expr

	Sample *Sample
}

// Sample is a TABLESAMPLE clause.
type Sample struct {
	Method     string
	Repeatable bool
	// Test is true of the rows to keep. Its Args start with the percentage and the seed.
	Test *Expr
}

// Index is an index with its expressions bound.
type Index struct {
	*catalog.Index
	// Exprs has an expression for each key, and Where is the optional predicate.
	Exprs []*Expr
	Where *Expr
}

// Derived is a subquery in FROM. Its outputs match Columns by position.
type Derived struct {
	SourceBase
	Query *Query
}

// Join is a join as written. References to its columns, merged ones included,
// are bound to expressions over its two sides.
type Join struct {
	SourceBase
	Kind        JoinKind
	Left, Right Source
	// On is nil for a cross join. It also holds the meaning of Using.
	On    *Expr
	Using []string
}

// JoinKind says which rows a join yields.
type JoinKind uint8

// The kinds of join. The optimizer alone makes the last two, which yield the
// left rows that have a match and those that have none.
const (
	Inner JoinKind = iota
	Left
	Right
	Full
	Semi
	Anti
)

// Values is a VALUES list. Its expressions have the types of Columns.
type Values struct {
	SourceBase
	Rows [][]*Expr
}

// Functions is a function in FROM, or ROWS FROM. The calls advance together,
// and those that end early yield NULL. Columns has those of each call, then Ordinality.
type Functions struct {
	SourceBase
	Calls      []*TableCall
	Ordinality *Column
}

// TableCall is one call of Functions. It need not return a set.
type TableCall struct {
	Expr    *Expr
	Columns []*Column
	// Expand says that the values are rows, whose fields fill Columns.
	// Otherwise each value fills the one column.
	Expand bool
}

// CTERef reads a CTE, whose outputs match Columns by position.
type CTERef struct {
	SourceBase
	CTE *CTE
	// Self marks a recursive CTE's reference to its previous round.
	Self bool
}

// SetOp is a set operation. The outputs of both sides have the types of Columns.
type SetOp struct {
	SourceBase
	Kind        SetOpKind
	All         bool
	Left, Right *Query
}

// SetOpKind is a kind of set operation.
type SetOpKind uint8

// The set operations.
const (
	Union SetOpKind = iota
	Intersect
	Except
)

// Transition is a trigger's transition table, whose rows the session supplies by name.
type Transition struct {
	SourceBase
	Name string
}
