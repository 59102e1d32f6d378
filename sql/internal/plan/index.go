package plan

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
)

// TotalsScan reads a count or a sum index. Columns has the index's keys, and
// then of the rows with those keys: their number, the number in which the
// INCLUDE column is not NULL, and its sum as numeric. Keys that are equal but
// written differently, as 1.0 and 1.00 are, come in rows of their own.
type TotalsScan struct {
	Leaf
	Table *tree.Table
	Index *catalog.Index
	Span  Span
}

// RankCount yields one row: the number of entries in a span of a rank index.
type RankCount struct {
	Leaf
	Table *tree.Table
	Index *catalog.Index
	Span  Span
}

// TermScan yields, in order, the RowID of each row that passes all of Probes,
// and maybe of others. It reads an inverted index.
type TermScan struct {
	Leaf
	Table  *tree.Table
	Index  *catalog.Index
	Probes []Probe
}

// Probe is a test with one of an index's keys on its left.
type Probe struct {
	Key      int
	Operator string
	// Operand reads no column of the scan.
	Operand *tree.Expr
}
