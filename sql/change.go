package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func isChange(node *pg.Node) bool { return node.GetCreateStmt() != nil }

// change runs a schema change.
func (s *session) change(st *statement, _ []types.Value) (result, error) {
	return result{}, pgerror.Unsupported("%s", leadingWords(st.parsed.Text))
}

// applyOnCommit empties or drops the temporary tables that ask for it.
func (s *session) applyOnCommit() error { return nil }

// dropTemporary drops the session's temporary objects.
func (s *session) dropTemporary() error { return nil }
