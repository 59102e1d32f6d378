package sql

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/stats"
	_ "github.com/sqld/sqld/sql/internal/sysview" // declares pg_catalog and information_schema
	"github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner"
)

var _ virtual.Session = (*session)(nil)

type catalogBinder struct{ planner.Context }

func (catalogBinder) Updatable(view *tree.Query) bool { return planner.NotUpdatable(view) == "" }

// Binder implements virtual.Session.
func (s *session) Binder() virtual.Binder { return catalogBinder{s.planning()} }

// Statistics implements virtual.Session.
func (s *session) Statistics(r *catalog.Relation) *stats.Table {
	return s.server.stats.Known(s.database, r)
}
