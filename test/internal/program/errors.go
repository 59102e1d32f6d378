package program

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
)

// SQLState returns that of an error from a server, or "".
func SQLState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}
