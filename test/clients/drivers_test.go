package clients

import (
	"database/sql"
	"errors"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/lib/pq"
	"github.com/pressly/goose/v3"
)

var moment = time.Date(2024, 2, 29, 12, 30, 15, 123456000, time.UTC)

func TestPgx(t *testing.T) {
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, newDatabase(t).String())
	check(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `CREATE TYPE mood AS ENUM ('calm', 'wild'); CREATE TYPE spot AS (x int, m mood);
		CREATE TABLE item (id int8 PRIMARY KEY, ok bool, f float8, n numeric, s text, b bytea, at timestamptz,
			span interval, u uuid, j jsonb, list int4[], host inet, spot spot)`)
	check(t, err)
	loaded, err := conn.LoadTypes(ctx, []string{"mood", "spot"})
	check(t, err)
	conn.TypeMap().RegisterTypes(loaded)

	type spot struct {
		X int32
		M string
	}
	type item struct {
		ID   int64
		OK   bool
		F, N float64
		S    string
		B    []byte
		At   time.Time
		Span time.Duration
		U    [16]byte
		J    map[string]string
		List []int32
		Host netip.Addr
		Spot spot
	}
	want := item{1, true, 0.1, 12.5, "ü'", []byte{0, 255}, moment, 90 * time.Minute, [16]byte{1, 2},
		map[string]string{"k": "v"}, []int32{1, 2}, netip.MustParseAddr("192.0.2.1"), spot{3, "wild"}}
	_, err = conn.Exec(ctx, "INSERT INTO item VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
		want.ID, want.OK, want.F, want.N, want.S, want.B, want.At, want.Span, want.U, want.J, want.List, want.Host, want.Spot)
	check(t, err)
	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeSimpleProtocol} {
		rows, _ := conn.Query(ctx, "SELECT * FROM item WHERE id = ANY ($1)", mode, []int64{1})
		got, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[item])
		check(t, err)
		got.At = got.At.UTC()
		equal(t, got, want)
	}

	copied, err := conn.CopyFrom(ctx, pgx.Identifier{"item"}, []string{"id", "s"}, pgx.CopyFromRows([][]any{{2, "b"}, {3, nil}}))
	check(t, err)
	equal(t, copied, 2)
	batch := &pgx.Batch{}
	batch.Queue("INSERT INTO item (id) VALUES ($1)", 4)
	batch.Queue("INSERT INTO item (id) VALUES ($1)", 1)
	failure, _ := errors.AsType[*pgconn.PgError](conn.SendBatch(ctx, batch).Close())
	equal(t, []string{failure.Code, failure.ConstraintName}, []string{"23505", "item_pkey"})
	var count int
	check(t, conn.QueryRow(ctx, "SELECT count(*) FROM item").Scan(&count))
	equal(t, count, 3)
}

func openPq(t *testing.T) *sql.DB {
	db, err := sql.Open("postgres", newDatabase(t).String())
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func TestPq(t *testing.T) {
	db := openPq(t)
	_, err := db.Exec("CREATE TABLE item (id serial PRIMARY KEY, ok bool, f float8, n numeric(6,2), b bytea, at timestamptz, tags text[])")
	check(t, err)
	type item struct {
		OK   bool
		F    float64
		N    string
		B    []byte
		At   time.Time
		Tags pq.StringArray
	}
	want, got := item{true, 0.1, "12.50", []byte{0, 255}, moment, []string{"a b", `"`}}, item{}
	insert, err := db.Prepare("INSERT INTO item (ok, f, n, b, at, tags) VALUES ($1, $2, $3, $4, $5, $6) RETURNING ok, f, n, b, at, tags")
	check(t, err)
	check(t, insert.QueryRow(want.OK, want.F, want.N, want.B, want.At, want.Tags).Scan(&got.OK, &got.F, &got.N, &got.B, &got.At, &got.Tags))
	got.At = got.At.UTC()
	equal(t, got, want)

	tx, err := db.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSerializable})
	check(t, err)
	load, err := tx.Prepare("COPY item (f) FROM STDIN")
	check(t, err)
	for i := range 100 {
		_, err = load.Exec(i)
		check(t, err)
	}
	_, err = load.Exec()
	check(t, errors.Join(err, load.Close(), tx.Commit()))

	_, err = db.Exec("INSERT INTO item (id) VALUES ($1)", 101)
	failure, _ := errors.AsType[*pq.Error](err)
	equal(t, []string{string(failure.Code), failure.Table}, []string{"23505", "item"})
}

func TestGoose(t *testing.T) {
	ctx, db := t.Context(), openPq(t)
	migrations, err := goose.NewProvider(goose.DialectPostgres, db, os.DirFS("testdata/migrations"))
	check(t, err)
	for range 2 {
		applied, err := migrations.Up(ctx)
		check(t, err)
		equal(t, len(applied), 2)
		var slug string
		check(t, db.QueryRow("INSERT INTO post (title) VALUES ('Hello World') RETURNING slug").Scan(&slug))
		equal(t, slug, "hello-world")
		pending, err := migrations.HasPending(ctx)
		check(t, err)
		equal(t, pending, false)
		_, err = migrations.DownTo(ctx, 0)
		check(t, err)
	}
}
