package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// vacuum runs VACUUM or ANALYZE. The store collects its garbage by itself.
func (s *session) vacuum(n *pg.VacuumStmt) (tag string, err error) {
	if tag = "ANALYZE"; n.IsVacuumcmd {
		tag = "VACUUM"
		if err := s.refuseBlock(tag); err != nil {
			return "", err
		}
	}
	for _, node := range n.Rels {
		if _, err := s.lockNamed(node.GetVacuumRelation().Relation, kv.AccessShare, kv.Wait, func(*catalog.Relation) error { return nil }); err != nil {
			return "", err
		}
	}
	return tag, nil
}
