package alter

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
)

// BuildOnline fills an index whose start has been committed. It takes no lock on
// the table: its batches wait for rows as other transactions, so a deadlock that
// ran through such a lock would never be found.
func (s Session) BuildOnline(table *catalog.Relation, index catalog.OID, progress func(rows int)) error {
	return s.build(table, index, func(b rowstore.Bulk, x *tree.Index) error { return b.BuildOnline(x, progress) })
}

// BuildCopy fills an empty storage with the entries that an index ought to have.
// The catalog does not hear of it, so that works in a follower too.
func (s Session) BuildCopy(table *catalog.Relation, index catalog.OID, storage catalog.StorageID) error {
	return s.build(table, index, func(b rowstore.Bulk, x *tree.Index) error {
		moved := *x
		moved.Index = new(*x.Index)
		moved.Storage = storage
		return b.BuildIndex(&moved)
	})
}

func (s Session) build(table *catalog.Relation, index catalog.OID, fill func(rowstore.Bulk, *tree.Index) error) error {
	in, err := s.Inputs()
	if err != nil {
		return err
	}
	rules, err := in.Session.Rules(table)
	if err != nil {
		return err
	}
	defer asOwner(&in, table.Owner)()
	var ctx run.Context
	ctx.Begin(&in)
	i := slices.IndexFunc(rules.Table.Indexes, func(x *tree.Index) bool { return x.OID == index })
	return fill(s.bulk(eval.NewScope(&ctx, nil), rules.Table), rules.Table.Indexes[i])
}
