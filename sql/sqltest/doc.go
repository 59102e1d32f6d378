// Package sqltest gives a Go test a PostgreSQL-compatible database of its own.
// The server runs inside the test's process, in memory, on a loopback port.
//
//	conn, err := pgx.Connect(t.Context(), sqltest.Start(t).URL)
//
// Tests that share a schema make one Server in TestMain, run the migrations on
// its URL, and each take a copy of the result from Database.
package sqltest
