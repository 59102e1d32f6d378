package planner

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
)

// addPositions has a cursor's query yield, after its own columns, the row id of
// each table that WHERE CURRENT OF may name: those that it locks, or else the
// one table that it simply reads. It returns those tables.
func addPositions(q *tree.Query) (relations []*catalog.Relation) {
	var tables []*tree.Table
	for _, lock := range q.Locks {
		tables = append(tables, lock.Table)
	}
	if len(tables) == 0 && len(q.From) == 1 && q.Grouping == nil && len(q.Distinct)+len(q.Windows) == 0 {
		if t, ok := q.From[0].(*tree.Table); ok {
			tables = append(tables, t)
		}
	}
	for _, t := range tables {
		if t.Relation.Kind == catalog.Table && t.Relation.Virtual == nil {
			target := &tree.Target{Column: &tree.Column{Name: t.RowID.Name, Type: t.RowID.Type}, Expr: t.RowID.Ref()}
			q.Targets = slices.Insert(q.Targets, len(q.Outputs()), target)
			relations = append(relations, t.Relation)
		}
	}
	return relations
}
