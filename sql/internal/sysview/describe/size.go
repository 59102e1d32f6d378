package describe

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	own := func(o catalog.Object) []catalog.StorageID { return []catalog.StorageID{StorageOf(o)} }
	indexes := func(o catalog.Object) (ids []catalog.StorageID) {
		if r, ok := o.(*catalog.Relation); ok {
			ids = Map(r.Indexes, func(x *catalog.Index) catalog.StorageID { return x.Storage })
		}
		return ids
	}
	fn.Volatile("pg_table_size(regclass) int8", sizeOf(own))
	fn.Volatile("pg_indexes_size(regclass) int8", sizeOf(indexes))
	fn.Volatile("pg_total_relation_size(regclass) int8", sizeOf(func(o catalog.Object) []catalog.StorageID { return append(own(o), indexes(o)...) }))
	fn.Volatile("pg_relation_size(regclass) int8", sizeOf(own))
	fn.Volatile("pg_relation_size(regclass, text) int8", sizeOf(own))
	for _, t := range []string{"oid", "name"} {
		fn.Volatile("pg_database_size("+t+") int8", Function(databaseSize))
	}
	fn.Stable("pg_relation_filenode(regclass) oid", Function(func(s *Scan, args []types.Value) types.Value {
		id := FileNode(s.Object(OIDOf(args[0])))
		return If(id != 0, Int(id))
	}))
	fn.Stable("pg_column_size(any) int4", fn.PerSite(func(site *fn.Site) fn.Call {
		t := site.Args[0]
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			const lengthWord = 4
			if t.Len > 0 {
				return Int(t.Len), nil
			}
			return Int(lengthWord + len(t.Store(nil, args[0]))), nil
		}
	}))
}

// StorageOf returns where the rows or entries of a relation or an index are, or zero.
func StorageOf(o catalog.Object) catalog.StorageID {
	switch o := o.(type) {
	case *catalog.Relation:
		return o.Storage
	case *catalog.Index:
		return o.Storage
	}
	return 0
}

// FileNode is a number that changes when a relation or an index is rewritten.
func FileNode(o catalog.Object) catalog.OID {
	if x, ok := o.(*catalog.Index); ok && x.Clustered {
		return x.OID
	}
	return catalog.OID(StorageOf(o))
}

func sizeOf(storages func(catalog.Object) []catalog.StorageID) fn.Body {
	return Function(func(s *Scan, args []types.Value) types.Value {
		o := relationOrIndex(s, OIDOf(args[0]))
		switch {
		case o == nil:
			return types.Null
		case len(args) == 1 || args[1].Text() == "main":
			return Int(bytesIn(s, storages(o)))
		case !slices.Contains([]string{"fsm", "vm", "init"}, args[1].Text()):
			fail(s, pgerror.InvalidParameterValue, "invalid fork name")
		}
		return Int(0)
	})
}

func bytesIn(s *Scan, storages []catalog.StorageID) (total int64) {
	store, txn := s.Session().Storage()
	snapshot, err := txn.Latest()
	for _, id := range storages {
		if s.Check(err) && id != 0 {
			var size int64
			size, err = store.Size(s.Session().Context(), snapshot.Untracked(), id)
			total += size
		}
	}
	s.Check(err)
	return total
}

// databaseSize is NULL for another database, whose tables this session cannot list.
func databaseSize(s *Scan, args []types.Value) types.Value {
	if oidOrNamed(s, args[0], databaseNamed) != s.CurrentDatabase().OID {
		return types.Null
	}
	var storages []catalog.StorageID
	for r := range catalog.All[*catalog.Relation](s.Catalog) {
		storages = append(storages, r.Storages()...)
	}
	return Int(bytesIn(s, storages))
}
