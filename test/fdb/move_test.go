package fdb

import (
	"path/filepath"
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/test/internal/program"
)

// The database is larger than a transaction may be, and so is its export from the cluster.
func TestMoveUpAndBack(t *testing.T) {
	store := teststore.NewShared(t)
	sqld, file := program.Build(t), filepath.Join(t.TempDir(), "shop.sqld")
	embedded, cluster := sqld.Serve(t, "--memory"), sqld.Serve(t, "--fdb", store.ClusterFile, "--fdb-store", store.Name)
	connect(t, embedded.URL("postgres")).run("CREATE DATABASE shop")
	source := connect(t, embedded.URL("shop"))
	source.run(`CREATE TABLE item (id serial PRIMARY KEY, kind int, code text UNIQUE, body text, tags int[]);
		CREATE INDEX ON item USING count (kind);
		CREATE INDEX by_code ON item USING rank (code);
		CREATE INDEX feed ON item USING version (kind);
		CREATE INDEX ON item USING gin (tags);
		INSERT INTO item (kind, code, body, tags) SELECT n % 3, 'c' || n, lpad(n::text, 2000), ARRAY[n % 7] FROM generate_series(1, 6000) n;
		UPDATE item SET body = ` + noise(500_000) + ` WHERE id = 1`)
	const summary = `SELECT (SELECT sum(hashtext(item::text)) FROM item), (SELECT count(*) FROM item WHERE kind = 1),
		(SELECT count(*) FROM item WHERE tags @> '{2}'), sqld.rank('by_code', 'c5'), (SELECT id FROM item WHERE code = 'c77')`
	last := source.run("SELECT max(version) FROM sqld.changes('feed')")

	sqld.Run(t, "export", "--url", embedded.URL("shop"), file)
	sqld.Run(t, "import", "--url", cluster.URL("postgres"), "shop", file)
	moved := connect(t, cluster.URL("shop"))
	moved.run("SET sqld.in_steps = on")
	moved.expect(summary, source.run(summary))
	moved.expect("INSERT INTO item (kind, code) VALUES (1, 'new') RETURNING id > 6000", "t")
	moved.expect("SELECT record ->> 'code' FROM sqld.changes('feed', after => '"+last+"')", "new")

	sqld.Run(t, "export", "--url", cluster.URL("shop"), file+"2")
	sqld.Run(t, "import", "--url", embedded.URL("postgres"), "back", file+"2")
	connect(t, embedded.URL("back")).expect(summary, moved.run(summary))
}
