package fdb

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// pastTheLimit is longer than any version lives.
const pastTheLimit = 8 * time.Second

func expectLimit(t *testing.T, err error, limit, way string) {
	t.Helper()
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || e.Code != "54000" || !strings.Contains(e.Message, limit) || !strings.Contains(e.Hint, way) {
		t.Errorf("got %v, want 54000 with %q, and a hint with %q", err, limit, way)
	}
}

// noise is text of some length that does not compress.
func noise(bytes int) string {
	return fmt.Sprintf("(SELECT string_agg(md5(i::text), '') FROM generate_series(1, %d) i)", bytes/32)
}

func TestSizeLimits(t *testing.T) {
	c := connect(t, oneServer(t))
	c.run("CREATE TABLE t (id int PRIMARY KEY, k text UNIQUE, v text)")
	c.run("INSERT INTO t VALUES (0, " + noise(9000) + ", " + noise(1_000_000) + ")")
	c.expect("SELECT length(k), v = "+noise(1_000_000)+" FROM t WHERE k > ''", "8992 t")

	_, err := c.try("INSERT INTO t VALUES (1, 'short'), (2, " + noise(11_000) + ")")
	expectLimit(t, err, "10 KB", "hash")
	_, err = c.try("INSERT INTO t SELECT n, NULL, " + noise(1_000_000) + " FROM generate_series(1, 12) n")
	expectLimit(t, err, "10 MB", "sqld.in_steps")
	c.expect("SELECT id FROM t", "0")
}

func TestTimeLimit(t *testing.T) {
	url := oneServer(t)
	c := connect(t, url)
	c.run("CREATE TABLE t (id int PRIMARY KEY)", "INSERT INTO t SELECT generate_series(1, 3000)")
	writer, idle, snapshot, stepper := connect(t, url), connect(t, url), connect(t, url), connect(t, url)
	writer.run("BEGIN", "INSERT INTO t VALUES (-1)")
	idle.run("BEGIN", "SELECT count(*) FROM t")
	snapshot.run("BEGIN ISOLATION LEVEL REPEATABLE READ", "SELECT * FROM t WHERE id = 1")
	stepper.run("SET sqld.in_steps = on", "BEGIN ISOLATION LEVEL REPEATABLE READ", "SELECT * FROM t WHERE id = 1")
	time.Sleep(pastTheLimit)

	_, err := writer.try("COMMIT")
	expectLimit(t, err, "5 seconds", "shorter")
	_, err = snapshot.try("SELECT sum(id) FROM t")
	expectLimit(t, err, "5 seconds", "sqld.in_steps")
	stepper.expect("SELECT sum(id) FROM t", "4501500")
	idle.run("INSERT INTO t VALUES (-2)", "COMMIT") // its time began with the write
	c.expect("SELECT id FROM t WHERE id < 0", "-2")
}

func TestCopyInSteps(t *testing.T) {
	const rows = 12_000
	var data strings.Builder
	for i := range rows {
		fmt.Fprintf(&data, "%d\t%01000d\n", i, i)
	}
	c := connect(t, oneServer(t))
	load := func(text string) error {
		_, err := c.PgConn().CopyFrom(t.Context(), strings.NewReader(text), "COPY t FROM STDIN")
		return err
	}
	c.run("CREATE TABLE t (id int PRIMARY KEY, v text)")
	expectLimit(t, load(data.String()), "FoundationDB's limit", "sqld.in_steps")
	c.expect("SELECT count(*) FROM t", "0")

	c.run("SET sqld.in_steps = on")
	check(t, load(data.String()))
	c.expect("SELECT count(*), sum(length(v)) FROM t", fmt.Sprint(rows, rows*1000))

	c.run("TRUNCATE t")
	e, ok := errors.AsType[*pgconn.PgError](load(data.String()[:strings.Index(data.String(), "\n500\t")] + "\nbad\tx\n"))
	if kept := c.run("SELECT count(*) FROM t"); !ok || e.Code != "22P02" || kept == "0" || !strings.Contains(e.Detail, " "+kept+" rows") {
		t.Errorf("a bad row gave %+v, and left %s rows", e, kept)
	}
}
