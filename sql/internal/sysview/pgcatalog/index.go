package pgcatalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	Define("pg_index pg_indexes", Objects[*catalog.Relation](0.2), indexesOf, indexCell, Keys[*catalog.Relation]{
		"indexrelid": ByPart[*catalog.Relation], "indrelid": ByOID[*catalog.Relation],
		"tablename": ByRelationName[*catalog.Relation], "indexname": ByRelationName[*catalog.Relation],
	})
	Define("pg_partitioned_table", Objects[*catalog.Relation](0.01), Where(func(r *catalog.Relation) bool { return r.PartitionKey != nil }),
		partitionedCell, Keys[*catalog.Relation]{"partrelid": ByOID[*catalog.Relation]})
}

func indexesOf(s *Scan, r *catalog.Relation) []class { return classesOf(s, r)[1:] }

func indexCell(s *Scan, c class, column string) types.Value {
	switch x := c.index; column {
	case "indexrelid":
		return Int(x.OID)
	case "indrelid":
		return Int(x.Table)
	case "indnatts":
		return Int(len(x.Keys) + len(x.Include))
	case "indnkeyatts":
		return Int(len(x.Keys))
	case "indisunique":
		return Bool(x.Unique)
	case "indnullsnotdistinct":
		return Bool(x.NullsNotDistinct)
	case "indisprimary":
		return Bool(x.Primary)
	case "indisexclusion":
		return Bool(x.Exclusion != nil)
	case "indimmediate":
		return Bool(!x.Deferrable)
	case "indisclustered":
		return Bool(x.ClusterOn)
	case "indisvalid":
		return Bool(!x.Invalid)
	case "indisready", "indislive":
		return Bool(true)
	case "indisreplident":
		return Bool(x.ReplicaIdentity)
	case "indkey":
		return Vector(append(x.KeyColumns(), x.Include...), Int)
	case "indcollation":
		return keyCollations(x.Keys)
	case "indclass":
		return keyClasses(x.Method, x.Keys)
	case "indoption":
		return Vector(x.Keys, func(k catalog.Key) types.Value { return Int(Choose(k.Descending, 1, 0) | Choose(k.NullsFirst, 2, 0)) })
	case "indexprs":
		return keyExprs(x.OID, x.Keys)
	case "indpred":
		return If(x.Predicate != "", describe.NodeTree(describe.Expression, x.OID))
	case "indexname":
		return Text(x.Name)
	case "indexdef":
		return Text(describe.With(s, false).IndexDefinition(x))
	}
	return relationViewCell(s, c.relation, column)
}

func keyCollations(keys []catalog.Key) types.Value {
	return Vector(keys, func(k catalog.Key) types.Value { return collationOID(k.Type) })
}

func keyClasses(method string, keys []catalog.Key) types.Value {
	return Vector(keys, func(k catalog.Key) types.Value { return Int(operatorClassOf(method, k.OpClass, k.Type)) })
}

func keyExprs(owner catalog.OID, keys []catalog.Key) types.Value {
	return If(slices.ContainsFunc(keys, func(k catalog.Key) bool { return k.Column == 0 }), describe.NodeTree(describe.KeyExprs, owner))
}

func partitionedCell(s *Scan, r *catalog.Relation, column string) types.Value {
	switch key := r.PartitionKey; column {
	case "partrelid":
		return Int(r.OID)
	case "partstrat":
		return Int(key.Strategy)
	case "partnatts":
		return Int(len(key.Keys))
	case "partattrs":
		return Vector(key.Keys, func(k catalog.Key) types.Value { return Int(k.Column) })
	case "partclass":
		return keyClasses(Choose(key.Strategy == catalog.ByHash, "hash", "btree"), key.Keys)
	case "partcollation":
		return keyCollations(key.Keys)
	case "partexprs":
		return keyExprs(r.OID, key.Keys)
	case "partdefid":
		for _, partition := range s.Partitions(r) {
			if partition.Bound.Default {
				return Int(partition.OID)
			}
		}
	}
	return types.Null
}
