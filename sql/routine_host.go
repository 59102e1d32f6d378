package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func (s *session) call(*compiled, *exec.Inputs) (result, error) {
	return result{}, pgerror.Unsupported("CALL")
}

func (s *session) do(*pg.DoStmt) error { return pgerror.Unsupported("DO") }
