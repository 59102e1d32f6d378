package plan

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
)

// Leaf is embedded by nodes that have no input.
type Leaf struct {
	Estimate
	Columns []*tree.Column
}

// Outputs implements Node.
func (n *Leaf) Outputs() []*tree.Column { return n.Columns }

// Inputs implements Node.
func (n *Leaf) Inputs() []Node { return nil }

// Scan reads a table's records, or the entries of one of its indexes, in key
// order. Columns are some of Table's, system columns included. An index yields
// only its key columns, its INCLUDE columns and the clustered key's.
type Scan struct {
	Leaf
	Table *tree.Table
	// Index is nil for the records, whose key is the clustered or the hidden one.
	Index   *catalog.Index
	Span    Span
	Reverse bool
	// Once says that the rows are not worth keeping in memory.
	Once bool
	// Skip, if set, is an OFFSET into the span. The index must be a rank index,
	// and the span one range.
	Skip *tree.Expr
	// Distinct, if set, is the key that follows the span's prefix, and only the
	// first row with each of its values is wanted. It ascends, with NULLS LAST.
	Distinct *tree.Column
	// Filter is optional, and reads Columns.
	Filter *tree.Expr
}

// Span selects keys. Its expressions read no column of the scan, and their
// values have the key form of the key columns, though an integer may be wider.
// No key matches a NULL value, and none with a NULL lies within a bound.
type Span struct {
	// Prefix matches the first key columns.
	Prefix []Match
	// Lower and Upper limit the values of the next one, whatever its direction.
	Lower, Upper Bound
}

// Match selects the values of one key column.
type Match struct {
	// Value is nil to match NULL. With Any it is an array of values, in any
	// order and with repeats.
	Value *tree.Expr
	Any   bool
}

// Bound is one end of a range. Value is nil if that end is open.
type Bound struct {
	Value     *tree.Expr
	Inclusive bool
}

// Fetch reads the record of each input row, which has Table's RowID, and adds
// Columns to it.
type Fetch struct {
	Unary
	Table   *tree.Table
	Columns []*tree.Column
}

// Outputs implements Node.
func (n *Fetch) Outputs() []*tree.Column { return slices.Concat(n.Input.Outputs(), n.Columns) }

// MappedRangeScan joins each row of Primary to the rows of Lookup that its key
// leads to, in one mapped-range request to the engine. Lookup's Span is unused.
type MappedRangeScan struct {
	Estimate
	// Kind is Inner or Left.
	Kind            tree.JoinKind
	Primary, Lookup *Scan
	// Keys are the catalog ids of the columns, all in Primary's key, that equal
	// the first columns of Lookup's key. Both sides are ascending with NULLS
	// LAST, and Lookup's are NOT NULL. Keys is nil when Primary is an index and
	// Lookup its own table's records.
	Keys []int
	// On is an optional further condition.
	On *tree.Expr
}

// Outputs implements Node.
func (n *MappedRangeScan) Outputs() []*tree.Column {
	return slices.Concat(n.Primary.Columns, n.Lookup.Columns)
}

// Inputs implements Node.
func (n *MappedRangeScan) Inputs() []Node { return []Node{n.Primary, n.Lookup} }

// VirtualScan reads a built-in table that has no storage.
type VirtualScan struct {
	Leaf
	Table *tree.Table
	// Attr, unless 0, is one of the table's lookup columns, and only rows in
	// which it equals Value are wanted. Others may come too.
	Attr  int
	Value *tree.Expr
}

// Values yields Rows, each with an expression for each of Columns.
type Values struct {
	Leaf
	Rows [][]*tree.Expr
}

// FunctionScan yields the rows of tree.Functions. Columns has those of each
// call, and then the row's number if Ordinality is set.
type FunctionScan struct {
	Leaf
	Calls      []*tree.TableCall
	Ordinality bool
}

// TransitionScan reads a trigger's transition table.
type TransitionScan struct {
	Leaf
	Name string
}
