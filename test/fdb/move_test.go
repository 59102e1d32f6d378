package fdb

import (
	"bytes"
	"io"
	"path/filepath"
	"testing"
	"time"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv"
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

func TestImportOfADeadServerIsFreed(t *testing.T) {
	store, sqld := teststore.NewShared(t), program.Build(t)
	source := connect(t, sqld.Serve(t, "--memory").URL("postgres"))
	source.run("CREATE TABLE t AS SELECT lpad(n::text, 2000) FROM generate_series(1, 2000) n")
	var file bytes.Buffer
	_, err := source.PgConn().CopyTo(t.Context(), &file, "COPY sqld.database TO STDOUT")
	check(t, err)

	flags := []string{"--fdb", store.ClusterFile, "--fdb-store", store.Name}
	doomed, db := sqld.Serve(t, flags...), store.Open(t)
	importer, before := connect(t, doomed.URL("postgres")), countKeys(t, db)
	importer.run("SELECT pg_advisory_lock(1)")
	rest, never := io.Pipe()
	failed := make(chan error)
	go func() {
		_, err := importer.PgConn().CopyFrom(t.Context(), io.MultiReader(io.LimitReader(&file, int64(file.Len()-1)), rest), "COPY sqld.database FROM STDIN (name 'shop')")
		failed <- err
	}()
	for countKeys(t, db) < before+200 {
		time.Sleep(100 * time.Millisecond)
	}
	doomed.Kill()
	check(t, never.Close())
	if <-failed == nil {
		t.Fatal("the import succeeded")
	}
	// This waits until the dead server's locks are gone.
	connect(t, sqld.Serve(t, flags...).URL("postgres")).run("SELECT pg_advisory_lock(1)")
	sqld.Serve(t, flags...)
	if after := countKeys(t, db); after > before+20 {
		t.Errorf("the store had %d keys, and has %d", before, after)
	}
}

func countKeys(t *testing.T, db *kv.DB) (n int) {
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.Snapshot()
	check(t, err)
	keys := snapshot.Scan(kv.Range{}, kv.ScanOptions{})
	defer keys.Close()
	for keys.Next() {
		n++
	}
	check(t, keys.Err())
	return n
}
