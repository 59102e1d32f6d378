//go:build linux

package operations

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

// series joins n copies of an item, each with its number in place of #.
func series(n int, item, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", fmt.Sprint(i))
	}
	return strings.Join(items, separator)
}

func nested(n int, open, core, end string) string {
	return strings.Repeat(open, n) + core + strings.Repeat(end, n)
}

// viewChain makes n views that each read the next, and reads the first.
// They are linked from the top, so that no definition has to look through the others.
func viewChain(n int) string {
	return fmt.Sprintf(`DO $$BEGIN
		FOR i IN 0..%d LOOP EXECUTE format('CREATE VIEW link%%s AS SELECT 0 AS n', i); END LOOP;
		FOR i IN 1..%[1]d LOOP EXECUTE format('CREATE OR REPLACE VIEW link%%s AS SELECT n FROM link%%s', i - 1, i); END LOOP;
		END$$; TABLE link0; ROLLBACK`, n)
}

// Each case is tried within its limit and beyond it, where it must fail and leave the session usable.
func TestStatementLimits(t *testing.T) {
	_, conn := startCapped(t, 256, `
		CREATE FUNCTION down(n int) RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN CASE n WHEN 0 THEN 0 ELSE down(n - 1) END; END';
		CREATE FUNCTION down_sql(n int) RETURNS int LANGUAGE sql AS 'SELECT CASE n WHEN 0 THEN 0 ELSE down_sql(n - 1) END';
		CREATE FUNCTION down_deep(n int) RETURNS int LANGUAGE sql AS 'SELECT CASE n WHEN 0 THEN 0 ELSE down_deep(n - 1)`+strings.Repeat(" + n", 500)+` END';
		CREATE TABLE echo (n int);
		CREATE FUNCTION echo() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO echo VALUES (new.n - 1); RETURN NULL; END';
		CREATE TRIGGER echo AFTER INSERT ON echo FOR EACH ROW WHEN (new.n > 0) EXECUTE FUNCTION echo();
		CREATE TABLE keyed (k text PRIMARY KEY);
		CREATE TABLE wide (`+series(40, "c# int", ",")+`)`)
	format := func(text string) func(int) string { return func(n int) string { return fmt.Sprintf(text, n) } }
	for _, c := range []struct {
		name           string
		within, beyond int
		code           string
		sql            func(n int) string
	}{
		{"operators", 4900, 200_000, "54001", func(n int) string { return "SELECT " + series(n, "1", "+") }},
		{"parentheses", 2000, 100_000, "54001", func(n int) string { return "SELECT " + nested(n, "(", "1", ")") }},
		{"subqueries", 200, 10_000, "54001", func(n int) string { return "SELECT " + nested(n, "(SELECT ", "1", ")") }},
		{"set operations", 2000, 100_000, "54001", func(n int) string { return series(n, "SELECT #", " UNION ALL ") }},
		{"WITH queries", 1000, 20_000, "54001", func(n int) string {
			var text strings.Builder
			for i := range n {
				fmt.Fprintf(&text, ", c%d AS (TABLE c%d)", i+1, i)
			}
			return fmt.Sprintf("WITH c0 AS (SELECT 1)%s TABLE c%d", &text, n)
		}},
		{"outputs", 1664, 1665, "54011", func(n int) string { return "SELECT " + series(n, "#", ",") }},
		{"arguments", 100, 101, "54023", func(n int) string { return "SELECT concat(" + series(n, "#", ",") + ")" }},
		{"grouping sets", 12, 13, "54011", func(n int) string { return "SELECT 1 FROM wide GROUP BY CUBE (" + series(n, "c#", ",") + ")" }},
		{"columns", 1600, 1601, "54011", func(n int) string { return fmt.Sprintf("CREATE TABLE t%d (%s)", n, series(n, "c# int", ",")) }},
		{"index columns", 32, 33, "54011", func(n int) string { return "CREATE INDEX ON wide (" + series(n, "c#", ",") + ")" }},
		{"index key", 8000, 100_000, "54000", format("INSERT INTO keyed VALUES (repeat('k', %d))")},
		{"string", 1 << 20, 1 << 30, "54000", format("SELECT length(repeat('x', %d))")},
		{"array elements", 100_000, 1<<25 + 1, "54000", format("SELECT cardinality(array_fill(0, ARRAY[%d]))")},
		{"array dimensions", 6, 7, "54000", func(n int) string { return "SELECT '" + nested(n, "{", "1", "}") + "'::int[]" }},
		{"json", 8000, 1_000_000, "54001", func(n int) string { return "SELECT length('" + nested(n, "[", "1", "]") + "'::jsonb::text)" }},
		{"jsonpath", 500, 100_000, "54001", func(n int) string { return "SELECT '" + nested(n, "(", "$", ")") + "'::jsonpath" }},
		{"tsquery", 500, 100_000, "54001", func(n int) string { return "SELECT '" + nested(n, "(", "a", ")") + "'::tsquery" }},
		{"regular expression", 500, 100_000, "54001", func(n int) string { return "SELECT 'a' ~ '" + nested(n, "(?:", "a", ")") + "'" }},
		{"PL/pgSQL blocks", 400, 100_000, "54001", func(n int) string { return "DO $$" + nested(n, "BEGIN ", "NULL;", " END;") + "$$" }},
		{"PL/pgSQL recursion", 1400, 1_000_000, "54001", format("SELECT down(%d)")},
		{"SQL recursion", 1400, 1_000_000, "54001", format("SELECT down_sql(%d)")},
		{"trigger recursion", 1400, 1_000_000, "54001", format("INSERT INTO echo VALUES (%d)")},
		{"recursion through deep expressions", 3, 1400, "54001", format("SELECT down_deep(%d)")},
		{"tsvector", 1000, 200_000, "54000", format("SELECT to_tsvector('simple', string_agg('word' || n, ' ')) FROM generate_series(1, %d) n")},
		{"tokens", 1000, 5_000_001, "54000", func(n int) string { return "SELECT 1 IN (" + strings.Repeat("1,", n) + "1)" }},
		{"message", 1 << 20, 32 << 20, "54000", func(n int) string { return "SELECT 1" + strings.Repeat(" ", n) }},
		{"views", 1000, 5100, "54001", viewChain},
		{"nested types", 90, 2000, "54001", func(n int) string {
			return fmt.Sprintf(`CREATE SCHEMA s%d; CREATE DOMAIN s%[1]d.d0 AS int; DO $$BEGIN FOR i IN 1..%[1]d LOOP
				EXECUTE format('CREATE DOMAIN s%[1]d.d%%s AS s%[1]d.d%%s[]', i, i - 1); END LOOP; END$$`, n)
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, conn, c.sql(c.within))
			refused(t, try(t, conn, c.sql(c.beyond)), c.code)
			expect(t, conn, 1, "SELECT 1")
		})
	}
}

func TestLongListsAreOrdinary(t *testing.T) {
	_, conn := startCapped(t, 256, "CREATE TABLE t (id int PRIMARY KEY, name text)")
	run(t, conn, "INSERT INTO t VALUES "+series(100_000, "(#, 'name #')", ","))
	expect(t, conn, 50_000, "SELECT count(*) FROM t WHERE id IN ("+series(50_000, "#", ",")+")")
	expect(t, conn, 50_000, "SELECT count(*) FROM t WHERE name NOT IN ("+series(50_000, "'name #'", ",")+")")
	expect(t, conn, 10_000, "SELECT count(*) FROM t WHERE id < 10000 AND ("+series(10_000, "id = #", " OR ")+")")
}

func TestDeepViews(t *testing.T) {
	_, conn := startCapped(t, 256, `CREATE VIEW v0 AS SELECT 0 AS n; DO $$BEGIN FOR i IN 1..100 LOOP
		EXECUTE format('CREATE VIEW v%s AS SELECT n + 1 AS n FROM v%s', i, i - 1); END LOOP; END$$`)
	expect(t, conn, 100, "SELECT n FROM v100")
	run(t, conn, "CREATE OR REPLACE VIEW v0 AS SELECT n FROM v100")
	refused(t, try(t, conn, "SELECT n FROM v100"), "42P17")
	run(t, conn, "DROP VIEW v0 CASCADE")
}

func TestConnectionLimit(t *testing.T) {
	server := sqld.Serve(t, "--memory", "--max-connections", "2")
	first := connect(t, server)
	connect(t, server)
	_, err := pgx.Connect(t.Context(), server.URL("postgres"))
	refused(t, err, "53300")
	expect(t, first, 1, "SELECT 1")
}
