package planner

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
)

// addPositions has a cursor's query yield, after its own columns, the OID and the
// row id from each table that WHERE CURRENT OF may name: those that it locks, or else the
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
		if !t.Relation.IsTable() || t.Relation.Virtual != nil {
			continue
		}
		for _, c := range []*tree.Column{t.TableOID, t.RowID} {
			q.Targets = slices.Insert(q.Targets, len(q.Outputs()), &tree.Target{Column: &tree.Column{Name: c.Name, Type: c.Type}, Expr: c.Ref()})
		}
		relations = append(relations, t.Relation)
	}
	return relations
}
