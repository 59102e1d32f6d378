package protocol

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql"
	"github.com/sqld/sqld/sql/sqltest"
)

func as(user, password string) func(*pgx.ConnConfig) {
	return func(c *pgx.ConnConfig) { c.User, c.Password = user, password }
}

func TestPasswords(t *testing.T) {
	server, err := sqltest.NewServer(sql.Options{Password: "open sesame"})
	check(t, err)
	defer server.Close()
	run(t, connect(t, server, as("postgres", "open sesame")), `
		CREATE USER ann PASSWORD 'first';
		CREATE USER lapsed PASSWORD 'second' VALID UNTIL '2001-01-01';
		CREATE USER blank;
		CREATE ROLE staff PASSWORD 'third'`)
	expect(t, connect(t, server, as("ann", "first")), "ann", "SELECT session_user::text")
	for _, login := range []struct{ user, password, code string }{
		{"postgres", "open barley", "28P01"},
		{"postgres", "", "28P01"},
		{"ann", "open sesame", "28P01"},
		{"lapsed", "second", "28P01"},
		{"blank", "", "28P01"},
		{"nobody", "first", "28P01"},
		{"staff", "third", "28000"},
	} {
		_, err := dial(t, server, as(login.user, login.password))
		refused(t, err, login.code)
	}
}

func TestAdmission(t *testing.T) {
	server, admin := start(t, "CREATE USER ann CONNECTION LIMIT 1; CREATE USER bob")
	run(t, admin, "CREATE DATABASE private")
	run(t, admin, "REVOKE CONNECT ON DATABASE private FROM PUBLIC")
	connect(t, server, as("ann", ""))
	for _, login := range []struct{ user, database, code string }{
		{"ann", "postgres", "53300"},
		{"bob", "private", "42501"},
		{"bob", "missing", "3D000"},
		{"bob", "template0", "55000"},
		{"nobody", "postgres", "28000"},
	} {
		_, err := dial(t, server, func(c *pgx.ConnConfig) { c.User, c.Database = login.user, login.database })
		refused(t, err, login.code)
	}
}

func TestPrivilegesHoldForCachedPlans(t *testing.T) {
	server, admin := start(t, "CREATE USER ann; CREATE TABLE secret (n int); INSERT INTO secret VALUES (7)")
	ann := connect(t, server, as("ann", ""))
	const query = "SELECT n FROM secret"
	expect(t, admin, 7, query)
	refused(t, try(t, ann, query), "42501")
	refused(t, try(t, ann, "COPY secret TO STDOUT"), "42501")
	refused(t, try(t, ann, "BEGIN; LOCK secret"), "42501")
	run(t, ann, "ROLLBACK")

	run(t, admin, "GRANT SELECT ON secret TO ann")
	expect(t, ann, 7, query)
	if !teststore.OnFDB() {
		run(t, ann, "SELECT set_config('sqld.as_of', clock_timestamp()::text, false)")
	}
	expect(t, ann, 7, query)
	run(t, admin, "REVOKE SELECT ON secret FROM ann")
	refused(t, ann.QueryRow(t.Context(), query).Scan(new(int)), "42501")
	run(t, ann, "RESET sqld.as_of")
	refused(t, ann.QueryRow(t.Context(), query).Scan(new(int)), "42501")

	run(t, admin, "SET ROLE ann")
	refused(t, admin.QueryRow(t.Context(), query).Scan(new(int)), "42501")
}

func TestOrdinaryRolesStayInTheirPlace(t *testing.T) {
	server, admin := start(t, "CREATE USER ann")
	ann := connect(t, server, as("ann", ""))
	for _, sql := range []string{"SET ROLE postgres", "SET SESSION AUTHORIZATION postgres", "SET session_replication_role = replica"} {
		refused(t, try(t, ann, sql), "42501")
	}
	refused(t, try(t, ann, "SELECT pg_terminate_backend($1)", admin.PgConn().PID()), "42501")
	expect(t, ann, "<insufficient privilege>", "SELECT query FROM pg_stat_activity WHERE usename = 'postgres'")
	_, err := dial(t, server, func(c *pgx.ConnConfig) { c.User, c.RuntimeParams["role"] = "ann", "postgres" })
	refused(t, err, "42501")
}
