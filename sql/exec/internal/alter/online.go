package alter

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
)

// BuildOnline fills an index whose start has been committed. It takes no lock on
// the table: its batches wait for rows as other transactions, so a deadlock that
// ran through such a lock would never be found.
func (s Session) BuildOnline(table *catalog.Relation, index catalog.OID, progress func(rows int)) error {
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
	return s.bulk(eval.NewScope(&ctx, nil), rules.Table).BuildOnline(rules.Table.Indexes[i], progress)
}
