package run

import (
	"context"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
)

// Session is what the executor needs of the session that runs it.
type Session interface {
	// Context ends when the statement is cancelled.
	Context() context.Context
	// Rules returns a table's bound defaults, checks and other expressions. The
	// result is the same pointer for as long as it holds, so it is a cache key.
	Rules(*catalog.Relation) (*tree.Rules, error)
}
