package protocol

import (
	"testing"
)

func TestDatabaseLifeCycle(t *testing.T) {
	server, admin := start(t, "CREATE ROLE keeper")
	run(t, admin, "CREATE DATABASE model")
	_ = refused(t, try(t, admin, "CREATE DATABASE model"), "42P04")
	_ = refused(t, try(t, admin, "SELECT 1; CREATE DATABASE other"), "25001")
	model := connect(t, server, in("model"))
	run(t, model, `CREATE TYPE size AS ENUM ('s', 'l');
		CREATE TABLE item (id serial PRIMARY KEY, size size DEFAULT 'l');
		CREATE INDEX ON item (size);
		INSERT INTO item DEFAULT VALUES;
		ALTER TABLE item OWNER TO keeper`)
	_ = refused(t, try(t, admin, "SELECT FROM item"), "42P01")
	_ = refused(t, try(t, admin, "DROP ROLE keeper"), "2BP01")
	check(t, model.Close(t.Context()))

	run(t, admin, "CREATE DATABASE draft TEMPLATE model")
	run(t, admin, "ALTER DATABASE draft RENAME TO clone")
	run(t, admin, "ALTER DATABASE clone SET work_mem = '3MB'")
	run(t, admin, "DROP DATABASE model")
	clone := connect(t, server, in("clone"))
	run(t, clone, "INSERT INTO item DEFAULT VALUES")
	expect(t, clone, 2, "SELECT count(DISTINCT id) FROM item WHERE size = 'l'")
	expect(t, clone, "3MB", "SHOW work_mem")
	_ = refused(t, try(t, clone, "DROP DATABASE clone"), "55006")

	run(t, admin, "DROP DATABASE clone WITH (FORCE)")
	if try(t, clone, "SELECT 1") == nil {
		t.Error("a session outlives its database")
	}
	_, err := dial(t, server, in("clone"))
	_ = refused(t, err, "3D000")
	run(t, admin, "DROP ROLE keeper")
}
