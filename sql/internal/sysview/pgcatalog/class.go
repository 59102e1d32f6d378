package pgcatalog

import (
	"cmp"
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// class is a row of pg_class: a relation, or one of its indexes.
type class struct {
	*catalog.Header
	relation *catalog.Relation
	index    *catalog.Index
}

const indexKind, partitionedIndexKind = 'i', 'I'

func init() {
	Define("pg_class", Objects[*catalog.Relation](0.5), classesOf, classCell, Keys[*catalog.Relation]{
		"oid": ByPart[*catalog.Relation], "reltype": orAll(ByPart[*catalog.Relation]), "relname": ByRelationName[*catalog.Relation],
	})
	Define("pg_inherits", Objects[*catalog.Relation](0.01), inheritancesOf, inheritanceCell, Keys[*catalog.Relation]{"inhrelid": ByPart[*catalog.Relation], "inhparent": ByDependency[*catalog.Relation]})
}

func classesOf(_ *Scan, r *catalog.Relation) []class {
	classes := append(make([]class, 0, 1+len(r.Indexes)), class{&r.Header, r, nil})
	for _, x := range r.Indexes {
		classes = append(classes, class{&x.Header, r, x})
	}
	return classes
}

func (c class) object() catalog.Object {
	if c.index != nil {
		return c.index
	}
	return c.relation
}

func (c class) kind() catalog.RelationKind {
	switch {
	case c.index == nil:
		return Kind(c.relation)
	case c.relation.Kind == catalog.PartitionedTable:
		return partitionedIndexKind
	}
	return indexKind
}

// hasHeap reports whether PostgreSQL would keep rows for it.
func (c class) hasHeap() bool {
	return c.kind() == catalog.Table || c.kind() == catalog.MaterializedView
}

func classCell(s *Scan, c class, column string) types.Value {
	switch r := c.relation; column {
	case "oid":
		return Int(c.OID)
	case "relname":
		return Text(c.Name)
	case "relnamespace":
		return Int(r.Schema)
	case "relowner":
		return Int(r.Owner)
	case "relkind":
		return Int(c.kind())
	case "relpersistence":
		return Int(r.Persistence)
	case "relfilenode":
		return Int(describe.FileNode(c.object()))
	case "relisshared":
		return Bool(IsShared(r))
	case "relispopulated":
		return Bool(c.index != nil || !r.Unpopulated)
	case "relispartition":
		return Bool(describe.Parent(c.object()) != 0)
	case "relhassubclass":
		return Bool(r.Kind == catalog.PartitionedTable && len(describe.Children(s, c.OID)) > 0 || c.index == nil && len(s.Heirs(r)) > 0)
	case "reltuples":
		return types.NewFloat(float64(float32(estimatedRows(s, r, Choose(c.index == nil, -1.0, 0)))))
	}
	if c.index != nil {
		return indexClassCell(c.index, column)
	}
	return relationCell(s, c, column)
}

func estimatedRows(s *Scan, r *catalog.Relation, unknown float64) float64 {
	if r.Kind == catalog.Sequence {
		return 1
	}
	if known := s.Session().Statistics(r); known != nil {
		return math.Round(known.Rows)
	}
	return unknown
}

func indexClassCell(x *catalog.Index, column string) types.Value {
	switch column {
	case "relam":
		return Int(methodOID(x.Method))
	case "relnatts":
		return Int(len(x.Keys) + len(x.Include))
	case "relreplident":
		return Int('n')
	case "reloptions":
		return Settings(x.Options)
	}
	return types.Null
}

func relationCell(s *Scan, c class, column string) types.Value {
	switch r := c.relation; column {
	case "reloftype":
		return Int(r.OfType)
	case "reltype":
		return Int(r.RowTypeOID)
	case "relam":
		return If(c.hasHeap(), Int(methodOID("heap")))
	case "relhasindex":
		return Bool(len(r.Indexes) > 0)
	case "relnatts":
		return Int(len(r.Columns))
	case "relchecks":
		return Int(len(Filter(r.Constraints, func(k *catalog.Constraint) bool { return k.Kind == catalog.Check })))
	case "relrowsecurity":
		return Bool(r.RowSecurity)
	case "relforcerowsecurity":
		return Bool(r.ForceRowSecurity)
	case "relhasrules":
		return Bool(r.Query != "")
	case "relhastriggers":
		return Bool(hasTriggers(s, r))
	case "relreplident":
		return Int(cmp.Or(r.ReplicaIdentity, Choose[byte]((c.hasHeap() || r.Kind == catalog.PartitionedTable) && !r.IsSystem(), 'd', 'n')))
	case "relacl":
		return If(r.Kind != catalog.CompositeType, ACL(r.ACL))
	case "reloptions":
		return Settings(r.Options)
	case "relpartbound":
		return If(r.Bound != nil, describe.NodeTree(describe.Bound, r.OID))
	}
	return types.Null
}

// hasTriggers counts foreign keys, which are triggers in PostgreSQL: psql looks for none otherwise.
func hasTriggers(s *Scan, r *catalog.Relation) bool {
	return len(r.Triggers) > 0 || slices.ContainsFunc(r.Constraints, func(k *catalog.Constraint) bool { return k.Kind == catalog.ForeignKey }) ||
		len(s.Referrers(r)) > 0
}

// inheritance is a row of pg_inherits.
type inheritance struct {
	child, parent catalog.OID
	number        int
}

func inheritancesOf(s *Scan, r *catalog.Relation) (rows []inheritance) {
	for i, parent := range r.Inherits {
		rows = append(rows, inheritance{r.OID, parent, i + 1})
	}
	for _, c := range classesOf(s, r) {
		if parent := describe.Parent(c.object()); parent != 0 {
			rows = append(rows, inheritance{c.OID, parent, 1})
		}
	}
	return rows
}

func inheritanceCell(_ *Scan, row inheritance, column string) types.Value {
	switch column {
	case "inhrelid":
		return Int(row.child)
	case "inhparent":
		return Int(row.parent)
	case "inhseqno":
		return Int(row.number)
	}
	return types.Null
}
