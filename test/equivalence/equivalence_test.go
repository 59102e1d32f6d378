package equivalence

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/planner"
	"github.com/sqld/sqld/sql/sqltest"
)

var (
	seed    = flag.Uint64("seed", 1, "the seed of the data and the queries")
	queries = flag.Int("queries", 600, "how many shapes of query to try")
	url     = flag.String("url", "", "a PostgreSQL server that must agree too")
)

// variant is a session whose answers must be those of every other.
type variant struct {
	name string
	conn *pgconn.PgConn
}

func connect(t *testing.T, name, url, settings string) variant {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(t.Context()) })
	v := variant{name, conn}
	v.rows(t, "SET search_path = equivalence; "+settings)
	return v
}

func (v variant) rows(t *testing.T, sql string) (rows []string) {
	t.Helper()
	results, err := v.conn.Exec(t.Context(), sql).ReadAll()
	if err != nil {
		t.Fatalf("%s: %v\n%s", v.name, err, sql)
	}
	for _, row := range results[len(results)-1].Rows {
		var values []string
		for _, value := range row {
			if value == nil {
				value = []byte("NULL")
			}
			values = append(values, string(value))
		}
		rows = append(rows, strings.Join(values, "|"))
	}
	return rows
}

func without(rules ...string) string {
	return "SET sqld.disabled_rules = '" + strings.Join(rules, ",") + "'"
}

func TestSameRows(t *testing.T) {
	random := rand.New(rand.NewPCG(*seed, 0))
	setup := "DROP SCHEMA IF EXISTS equivalence CASCADE; CREATE SCHEMA equivalence;" + schema + inserts(random)
	server := sqltest.StartOn(t, teststore.Open(t))
	rules := planner.RuleNames()
	plain := connect(t, "rules off", server.URL, "SET plan_cache_mode = force_custom_plan;"+without(rules...))
	plain.rows(t, setup+ownIndexes)
	variants := []variant{
		connect(t, "default", server.URL, ""),
		connect(t, "indexes off", server.URL, without("UseIndex", "UsePrimaryKey")),
		connect(t, "batch of one", server.URL, "SET sqld.batch_size = 1; SET work_mem = '64kB'"),
		connect(t, "in parallel", server.URL, "SET force_parallel_mode = on; SET max_parallel_workers_per_gather = 3"),
	}
	if *url != "" {
		variants = append(variants, connect(t, "PostgreSQL", *url, "SET jit = off;"+setup))
	}
	some := connect(t, "", server.URL, "")

	answered := 0
	for shape := range uint64(*queries) {
		off := slices.DeleteFunc(slices.Clone(rules), func(string) bool { return random.IntN(4) > 0 })
		some.name = without(off...)
		some.rows(t, some.name)
		for range 2 {
			g := &generator{shape: rand.New(rand.NewPCG(*seed, shape+1)), literals: random}
			query, ordered := g.query(int(shape%3)), g.shape.IntN(2) == 0
			if ordered {
				query = "SELECT * FROM (" + query + ") q" + g.order()
			}
			answer := func(v variant) []string {
				rows := v.rows(t, query)
				if !ordered {
					slices.Sort(rows)
				}
				return rows
			}
			want := answer(plain)
			answered += min(len(want), 1)
			for _, v := range append(variants, some) {
				if got := answer(v); !slices.Equal(got, want) {
					t.Fatalf("%s\nwith rules off: %v\n%s: %v\n%s", query, want, v.name, got, strings.Join(v.rows(t, "EXPLAIN "+query), "\n"))
				}
			}
		}
	}
	if answered < *queries {
		t.Errorf("only %d of %d queries had rows", answered, 2**queries)
	}
}
