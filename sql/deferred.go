package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func (s *session) runDeferred() error { return nil }
func (s *session) forgetSequences()   {}
func (s *session) setConstraints(*pg.ConstraintsSetStmt) error {
	return pgerror.Unsupported("SET CONSTRAINTS")
}
func copyInto(*exec.Inputs, *tree.Table, []int, *tree.Expr, func() ([]types.Value, bool, error)) (int64, error) {
	return 0, pgerror.Unsupported("COPY FROM")
}
