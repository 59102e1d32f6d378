package sysview_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/sqltest"
)

// connect returns a session in a database that has one of every kind of object.
func connect(t *testing.T) *pgx.Conn {
	conn, err := pgx.Connect(t.Context(), sqltest.Start(t).URL)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close(t.Context()) })
	schema, err := os.ReadFile("testdata/schema.sql")
	if err == nil {
		_, err = conn.Exec(t.Context(), string(schema))
	}
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

func column(t *testing.T, conn *pgx.Conn, query string) []string {
	t.Helper()
	rows, _ := conn.Query(t.Context(), query, pgx.QueryExecModeSimpleProtocol)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	slices.Sort(values)
	return values
}

// Every column of every relation is read, and each way to look rows up must find what a scan finds.
func TestLookupsAgreeWithScans(t *testing.T) {
	conn := connect(t)
	for r := range catalog.All[*catalog.Relation](catalog.System()) {
		if r.Virtual == nil || r.Schema == catalog.SqldSchema {
			continue
		}
		table := catalog.System().SchemaName(r.Schema) + "." + r.Name
		all := column(t, conn, "SELECT t::text FROM "+table+" t")
		for _, lookup := range r.Virtual.Lookups {
			key := r.Column(lookup.Column).Name
			found := fmt.Sprintf("SELECT (SELECT array_agg(t::text) FROM %s t WHERE t.%s = k.%[2]s) FROM (SELECT DISTINCT %[2]s FROM %[1]s) k", table, key)
			if plan := strings.Join(column(t, conn, "EXPLAIN "+found), "\n"); !strings.Contains(plan, "Lookup: ") {
				t.Errorf("%s is not looked up by %s:\n%s", table, key, plan)
			}
			if got := column(t, conn, "SELECT unnest(list) FROM ("+found+") f (list)"); !slices.Equal(got, all) {
				t.Errorf("%s by %s: lookups find %d rows, a scan %d", table, key, len(got), len(all))
			}
		}
	}
}

func TestEveryReferenceLeadsSomewhere(t *testing.T) {
	conn := connect(t)
	for target, sources := range map[string]string{
		"pg_namespace": "pg_class.relnamespace pg_type.typnamespace pg_proc.pronamespace pg_operator.oprnamespace pg_constraint.connamespace",
		"pg_class":     "pg_type.typrelid pg_attribute.attrelid pg_index.indexrelid pg_constraint.conindid pg_depend.classid pg_depend.refclassid",
		"pg_type":      "pg_class.reltype pg_attribute.atttypid pg_type.typelem pg_type.typarray pg_proc.prorettype pg_cast.castsource pg_opclass.opcintype",
		"pg_proc":      "pg_type.typinput pg_type.typsend pg_trigger.tgfoid pg_operator.oprcode pg_cast.castfunc pg_aggregate.aggtransfn",
		"pg_collation": "pg_attribute.attcollation pg_type.typcollation",
		"pg_am":        "pg_class.relam pg_opclass.opcmethod",
		"pg_roles":     "pg_class.relowner pg_type.typowner pg_proc.proowner pg_namespace.nspowner",
	} {
		for source := range strings.FieldsSeq(sources) {
			table, _, _ := strings.Cut(source, ".")
			query := fmt.Sprintf("SELECT %s::text FROM %s WHERE %[1]s::oid <> 0 AND %[1]s::oid NOT IN (SELECT oid FROM %[3]s)", source, table, target)
			if lost := column(t, conn, query); len(lost) > 0 {
				t.Errorf("%s has %v, which are not in %s", source, lost, target)
			}
		}
	}
}
