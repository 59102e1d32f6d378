package main

import (
	"context"
	"flag"

	"github.com/jackc/pgx/v5/pgconn"
)

// urlFlag declares the flag of the commands that talk to a running server.
func urlFlag(flags *flag.FlagSet) *string {
	return flags.String("url", "postgres://postgres@127.0.0.1:5432/postgres",
		"The `URL` of the server. The password may be in it, in PGPASSWORD or ~/.pgpass, or in "+passwordVariable+".")
}

// connect opens a session that no timeout will end.
func connect(ctx context.Context, url, password string) (*pgconn.PgConn, error) {
	c, err := pgconn.ParseConfig(url)
	if err != nil {
		return nil, usageError{err}
	}
	if c.Password == "" {
		c.Password = password
	}
	c.RuntimeParams["application_name"], c.RuntimeParams["statement_timeout"] = "sqld", "0"
	return pgconn.ConnectConfig(ctx, c)
}
