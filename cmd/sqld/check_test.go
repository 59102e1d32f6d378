package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
)

// tamper passes each pair of a store to change, behind the server's back.
func tamper(t *testing.T, data string, change func(txn *kv.Txn, key, value []byte) error) {
	db, err := pebblekv.Open(data, pebblekv.Options{})
	check(t, err)
	_, err = db.Transact(t.Context(), func(txn *kv.Txn) error {
		snapshot, err := txn.Snapshot()
		check(t, err)
		it := snapshot.Scan(kv.Range{}, kv.ScanOptions{})
		for it.Next() {
			check(t, change(txn, it.Key(), it.Value()))
		}
		return it.Err()
	})
	check(t, err)
	check(t, db.Close())
}

// renameKeys changes a word in every key of a store.
func renameKeys(t *testing.T, data, from, to string) {
	tamper(t, data, func(txn *kv.Txn, key, value []byte) error {
		if !bytes.Contains(key, []byte(from)) {
			return nil
		}
		check(t, txn.Clear(key))
		return txn.Set(bytes.ReplaceAll(key, []byte(from), []byte(to)), value)
	})
}

func TestCheckKnowsEveryKindOfIndex(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data")
	checkData := []string{"check", "--data", data}
	port, stop := launch(t, "", "--data", data)
	execute(t, port, `CREATE TABLE pet (id int PRIMARY KEY, name text, weight int);
		CREATE INDEX by_count ON pet USING count (name);
		CREATE INDEX by_sum ON pet USING sum (name) INCLUDE (weight);
		CREATE INDEX by_updates ON pet USING count_updates (name) INCLUDE (weight);
		CREATE INDEX by_max ON pet USING max_ever (name) INCLUDE (weight);
		CREATE INDEX by_min ON pet USING min_ever (name) INCLUDE (weight);
		CREATE INDEX by_rank ON pet USING rank (name);
		CREATE INDEX by_version ON pet USING version (name);
		CREATE INDEX by_element ON pet USING gin ((ARRAY[name]));
		CREATE INDEX by_word ON pet USING gin (to_tsvector('simple', name));
		CREATE TABLE owner (name text PRIMARY KEY); INSERT INTO owner VALUES ('felix');
		INSERT INTO pet SELECT n, CASE WHEN n > 1 THEN 'rex' || n % 7 ELSE 'felix' END, n FROM generate_series(1, 600) n`)
	execute(t, port, "UPDATE pet SET weight = 300, name = name || 'a' WHERE id % 5 = 0; DELETE FROM pet WHERE id % 3 = 0")
	conn, err := dial(t, port, "")
	check(t, err)
	if _, err := conn.Exec(t.Context(), "CREATE UNIQUE INDEX CONCURRENTLY unfinished ON pet (weight)"); err == nil {
		t.Fatal("a unique index took duplicates")
	}
	execute(t, port, "CREATE DATABASE tenant FOLLOWS postgres")
	tenant, err := dial(t, port, "dbname=tenant")
	check(t, err)
	_, err = tenant.Exec(t.Context(), "INSERT INTO pet VALUES (1, 'felix', 4)")
	check(t, err)
	execute(t, port, "ALTER TABLE pet ADD age int; DROP INDEX by_count")
	stop()
	expect(t, 0, checkData, "No faults in 4 tables, with 402 rows", "postgres.public.pet: not checked, as their build has not ended: unfinished")

	renameKeys(t, data, "felix", "garfield")
	faults := []string{
		`postgres.public.owner: the table has the row (b"felix") under the key (b"garfield")`,
		"tenant.public.pet: the index by_count lacks", "by_word cannot be checked to its end: kv: corrupt data: bad bunch",
	}
	for _, index := range []string{"by_sum", "by_updates", "by_max", "by_min", "by_rank", "by_version", "by_element"} {
		faults = append(faults, "postgres.public.pet: the index "+index+" lacks the entry")
	}
	expect(t, 1, checkData, faults...)
}

func TestCheck(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data")
	checkData := []string{"check", "--data", data}
	expect(t, 1, checkData, "no such file")
	port, stop := launch(t, "", "--data", data)
	execute(t, port, `CREATE TABLE "Pet" (id int PRIMARY KEY, name text, weight numeric UNIQUE);
		CREATE INDEX by_name ON "Pet" (lower(name)) INCLUDE (weight) WHERE id > 1;
		INSERT INTO "Pet" VALUES (1, 'Tom', 4.0), (2, 'Felix', NULL), (3, 'Rex', 30);
		ALTER TABLE "Pet" ADD age int DEFAULT 1; CREATE INDEX ON "Pet" (age DESC);
		UPDATE "Pet" SET weight = 4.00, id = 4 WHERE id = 1`)
	expect(t, 1, checkData, "is in use")
	stop()
	expect(t, 0, checkData, "No faults in 1 tables, with 3 rows")

	renameKeys(t, data, "felix", "garfield")
	for range 2 {
		expect(t, 1, checkData,
			`postgres.public."Pet": the index by_name lacks the entry (b"felix", 2)`,
			`the index by_name has no row for the entry (b"garfield", 2)`)
	}
	port, stop = launch(t, "", "--data", data)
	execute(t, port, "REINDEX INDEX by_name")
	stop()
	expect(t, 0, checkData)

	tables, _ := filepath.Glob(filepath.Join(data, "*.sst"))
	content, err := os.ReadFile(tables[0])
	check(t, err)
	content[10] ^= 1
	check(t, os.WriteFile(tables[0], content, 0o600))
	expect(t, 1, checkData, tables[0], "checksum")
}
