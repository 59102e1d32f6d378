package bind

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	_ "github.com/sqld/sqld/sql/internal/builtin"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

const tableT, tableU = types.FirstUserOID, types.FirstUserOID + 10

// testResolver sees the tables
//
//	t (a int PRIMARY KEY, b text, c varchar(10), d numeric, e int[], f timestamptz)
//	u (a int, g bigint, h bool)
func testResolver() *catalog.Resolver {
	table := func(oid types.OID, name, columns string, list ...*types.Type) *catalog.Relation {
		r := &catalog.Relation{
			Header: catalog.Header{OID: oid, Name: name, Schema: catalog.PublicSchema, Owner: catalog.BootstrapRole},
			Kind:   catalog.Table, RowTypeOID: oid + 1, ArrayTypeOID: oid + 2,
		}
		for i, t := range list {
			r.Columns = append(r.Columns, &catalog.Column{ID: i + 1, Name: columns[i : i+1], Type: t})
		}
		return r
	}
	t := table(tableT, "t", "abcdef", types.Int4, types.Text, types.Varchar.WithMod(14), types.Numeric, types.Int4.Array(), types.TimestampTZ)
	t.Constraints = []*catalog.Constraint{{Header: catalog.Header{OID: tableT + 3, Name: "t_pkey"}, Kind: catalog.PrimaryKey, Columns: []int{1}}}
	u := table(tableU, "u", "agh", types.Int4, types.Int8, types.Bool)
	c := catalog.System().Put(catalog.NewCluster()...).Put(catalog.NewDatabase()...).Put(t, u)
	return c.Resolver(catalog.PostgresDatabase, catalog.BootstrapRole, []string{"public"})
}

func mustBind(t *testing.T, b *Binder, text string) tree.Statement {
	t.Helper()
	parsed, err := parser.ParseOne(text)
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	s, err := b.Statement(parsed.Node)
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return s
}

func newBinder() *Binder { return New(testResolver(), types.NewEnv(), tree.Inputs{Infer: true}) }

// The file has queries, each with PostgreSQL's plain and pretty definitions of
// it as a view. Here they must come out of the text that the catalog would keep.
func TestDefinitionsMatchPostgreSQL(t *testing.T) {
	data, err := os.ReadFile("testdata/definitions.txt")
	if err != nil {
		t.Fatal(err)
	}
	for record := range strings.SplitSeq(strings.TrimSpace(string(data)), "\n\n") {
		parts := strings.Split(record, "\n----\n")
		t.Run("", func(t *testing.T) {
			b := newBinder()
			q := mustBeFixedPoint(t, b, parts[0])
			for i, want := range parts[1:] {
				p := deparse.Printer{Resolver: b.resolver, Env: b.env, Indent: true, Pretty: i == 1}
				if got := p.Query(q) + ";"; got != want {
					t.Errorf("got\n%s\nwant\n%s", got, want)
				}
			}
		})
	}
}

// mustBeFixedPoint stores a query and binds it again, and demands the same text and outputs.
func mustBeFixedPoint(t *testing.T, b *Binder, query string) *tree.Query {
	t.Helper()
	p := deparse.Stored(b.resolver, b.env)
	first := mustBind(t, b, query).(*tree.Query)
	text := p.Query(first)
	second, err := b.StoredQuery(text)
	if err != nil {
		t.Fatalf("%s\n%s\n%v", query, text, err)
	}
	if again := p.Query(second); again != text {
		t.Errorf("%s\nwas stored as\n%s\nand then as\n%s", query, text, again)
	}
	if !slices.EqualFunc(first.Outputs(), second.Outputs(), func(x, y *tree.Column) bool {
		return x.Name == y.Name && x.Type.Is(y.Type) && x.Type.Mod == y.Type.Mod
	}) {
		t.Errorf("%s\nchanged its outputs as\n%s", query, text)
	}
	return second
}

func TestEquivalentSpellingsAreFixedPoints(t *testing.T) {
	for _, query := range []string{
		"SELECT * FROM t FULL JOIN u USING (a)",
		"SELECT j.x, j.g FROM (t JOIN u USING (a)) j(x) JOIN (SELECT 1 AS x) s USING (x)",
		"SELECT (a, b) < (1, 'x') AS l, (a, b) <> (1, 'x') AS n, (a, d) = (SELECT a, g FROM u) AS s FROM t",
		"SELECT (a, d) <= ANY (SELECT a, g FROM u) AS l, (SELECT 1) IN (a, d) AS i FROM t",
		"SELECT 1 AS one FROM t WHERE EXISTS (SELECT * FROM (SELECT 1 AS x, 2 AS x) s)",
		"SELECT (ROW(a, b)).f2, (ROW(1, 2, true)::u).g, (SELECT u FROM u).* FROM t",
		"SELECT DISTINCT a FROM t UNION SELECT d FROM t",
		"SELECT a FROM t ORDER BY a FETCH FIRST 2 ROWS WITH TIES",
		"SELECT sum(a) OVER (w ORDER BY a) FROM t WINDOW w AS (PARTITION BY b)",
		"SELECT (SELECT sum(t.a) FROM u) FROM t",
		"WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SEARCH BREADTH FIRST BY n SET o SELECT n FROM r",
	} {
		t.Run("", func(t *testing.T) { mustBeFixedPoint(t, newBinder(), query) })
	}
}

func TestStoredTextFollowsRenames(t *testing.T) {
	b := newBinder()
	q := mustBind(t, b, "SELECT a, b FROM t JOIN u USING (a)").(*tree.Query)
	r := catalog.Clone(b.resolver.Relation(tableT))
	r.Name, r.Columns[0].Name = "u2", "id"
	got := deparse.Stored(b.resolver.In(b.resolver.Put(r)), b.env).Query(q)
	if want := "SELECT u2.id AS a, u2.b FROM (public.u2 JOIN public.u ON ((u2.id = u.a)))"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestParameterTypes(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT $1":                                          "[text]",
		"SELECT a FROM t WHERE c = $1 LIMIT $2":              "[text bigint]",
		"SELECT a FROM t WHERE a = ANY ($1) OR d > $2":       "[integer[] numeric]",
		"SELECT a FROM t WHERE a IN ($1, $2)":                "[integer integer]",
		"SELECT $1 UNION SELECT g FROM u":                    "[bigint]",
		"INSERT INTO t (c, e[1]) VALUES ($1, $2), ($3, $4)":  "[character varying integer character varying integer]",
		"INSERT INTO u SELECT $1, $2":                        "[integer bigint]",
		"UPDATE u SET (g, h) = ($1, $2) WHERE a = $3 + 1.0":  "[bigint boolean numeric]",
		"SELECT CASE WHEN $1 THEN $2 ELSE 1.5 END, $3::int2": "[boolean numeric smallint]",
	} {
		b := newBinder()
		mustBind(t, b, text)
		if got := fmt.Sprint(b.Params()); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

// A plan is shared by texts that differ in the constants that keep their
// locations, so one that was matched to another must lose its own.
func TestMatchedLiteralsLoseTheirLocations(t *testing.T) {
	for text, want := range map[string]int{
		"SELECT a + 1, a + 2 FROM t":                            2,
		"SELECT a + 1, 7 FROM t GROUP BY a + 1":                 1,
		"SELECT a + 1 FROM t ORDER BY a + 1":                    0,
		"SELECT sum(a + 1), sum(a + 1), sum(a + 2) FROM t":      1,
		"SELECT DISTINCT (SELECT 1) FROM t ORDER BY (SELECT 1)": 0,
	} {
		got := 0
		replacer(func(e *tree.Expr) *tree.Expr {
			if c, ok := e.Op.(*tree.Const); ok && c.Location != nowhere {
				got++
			}
			return nil
		}).query(mustBind(t, newBinder(), text).(*tree.Query))
		if got != want {
			t.Errorf("%s: %d constants have locations, want %d", text, got, want)
		}
	}
}

func TestNeeds(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT count(*) FROM t":                             "t:0 t[SELECT][]",
		"SELECT b FROM t JOIN u USING (a) FOR SHARE OF u":    "t:0 u:1 t[SELECT][1 2] u[SELECT][1] u[UPDATE][]",
		"UPDATE t SET b = 'x'":                               "t:2 t[UPDATE][2]",
		"DELETE FROM t WHERE d > 0 RETURNING t":              "t:2 t[SELECT][4 0] t[DELETE][]",
		"INSERT INTO u (g) SELECT a FROM t RETURNING h":      "u:2 t:0 u[SELECT][3] u[INSERT][2] t[SELECT][1]",
		"MERGE INTO u USING t ON h WHEN MATCHED THEN DELETE": "u:2 t:0 u[SELECT][3] u[DELETE][] t[SELECT][]",
	} {
		b := newBinder()
		mustBind(t, b, text)
		var got []string
		for _, l := range b.Needs().Locks {
			got = append(got, fmt.Sprintf("%s:%d", l.Relation.Name, l.Mode))
		}
		for _, a := range b.Needs().Access {
			got = append(got, fmt.Sprintf("%s%v%v", b.resolver.Relation(a.Object).Name, a.Privilege.Names(), a.Columns))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", text, got, want)
		}
	}
}

func TestWritesPrintAsWritten(t *testing.T) {
	b := New(testResolver(), types.NewEnv(), tree.Inputs{AsWritten: true})
	p := deparse.Printer{Resolver: b.resolver, Env: b.env, Pretty: true}
	for _, text := range []string{
		"INSERT INTO t DEFAULT VALUES RETURNING t.a, t.a + 1 AS next",
		"INSERT INTO t (d, e[1], a) VALUES (1, 2, 3) ON CONFLICT DO NOTHING",
		"INSERT INTO u AS x (g, a) VALUES (1,DEFAULT), (DEFAULT,2)",
		"WITH s AS (DELETE FROM u USING t x WHERE u.a = x.a RETURNING u.g) INSERT INTO t (d) SELECT s.g FROM s",
		"UPDATE ONLY t SET b = DEFAULT, (a, e[2:3]) = (SELECT u.a, t.e FROM u), d = x.g FROM u x WHERE x.h",
		"MERGE INTO u USING t ON u.a = t.a WHEN MATCHED AND u.h THEN DELETE WHEN MATCHED THEN UPDATE SET g = t.a " +
			"WHEN NOT MATCHED THEN INSERT (a) VALUES (t.a)",
	} {
		if got := p.Statement(mustBind(t, b, text)); got != text {
			t.Errorf("got  %s\nwant %s", got, text)
		}
	}
}

func TestNestedTestsDoNotDoubleTheTree(t *testing.T) {
	const depth = 20
	for _, step := range []string{" BETWEEN h AND h)", " IN (h, NOT h))"} {
		q := mustBind(t, newBinder(), "SELECT "+strings.Repeat("(", depth)+"h"+strings.Repeat(step, depth)+" FROM u").(*tree.Query)
		size := 0
		q.Targets[0].Expr.Walk(func(*tree.Expr) { size++ })
		if size > 50*depth {
			t.Errorf("%d steps of%s gave %d nodes", depth, step, size)
		}
	}
}
