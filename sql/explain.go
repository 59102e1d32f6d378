package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/types"
)

func explainColumns(*pg.ExplainStmt) ([]plan.Output, error) { return textColumns("QUERY PLAN"), nil }

func (s *session) explain(*statement, *pg.ExplainStmt, []types.Value) (result, error) {
	return result{}, pgerror.Unsupported("EXPLAIN")
}
