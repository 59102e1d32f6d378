package rowstore_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	_ "github.com/sqld/sqld/sql/internal/builtin"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openDB(t *testing.T) *kv.DB {
	db, err := pebblekv.OpenMemory(pebblekv.Options{})
	check(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

// start opens a store as a server does, knowing only what is on disk.
func start(t *testing.T, db *kv.DB) (*rowstore.Cluster, *rowstore.Store) {
	cluster := rowstore.New(db)
	store, err := cluster.Open(t.Context(), 1)
	check(t, err)
	return cluster, store
}

func newTable(columns ...*types.Type) *catalog.Relation {
	r := &catalog.Relation{Kind: catalog.Table, Storage: 1}
	for i, typ := range columns {
		r.Columns = append(r.Columns, &catalog.Column{ID: i + 1, Type: typ})
	}
	return r
}

func insert(t *testing.T, store *rowstore.Store, txn *kv.Txn, r *catalog.Relation, rows ...rowstore.Row) {
	table := &tree.Table{Relation: r}
	for _, x := range r.Indexes {
		table.Indexes = append(table.Indexes, &tree.Index{Index: x})
	}
	w, err := rowstore.NewWriter(table, nil)
	check(t, err)
	w.Bind(t.Context(), store, txn)
	for _, row := range rows {
		_, err := w.Insert(row)
		check(t, err)
	}
}

func format(r *catalog.Relation, row rowstore.Row) string {
	texts := make([]string, len(row))
	for i, c := range r.LiveColumns() {
		if texts[i] = "NULL"; !row[i].IsNull() {
			texts[i] = c.Type.Text(types.NewEnv(), row[i])
		}
	}
	return strings.Join(texts, " ")
}

func read(t *testing.T, store *rowstore.Store, txn *kv.Txn, scan rowstore.Scan, span rowstore.Span) (rows []string) {
	snap, err := txn.Latest()
	check(t, err)
	scan.Columns = rowstore.ColumnIDs(scan.Relation)
	s, row := rowstore.NewScanner(scan), make(rowstore.Row, len(scan.Columns))
	defer s.Close()
	for s.Open(store, snap, span); ; rows = append(rows, format(scan.Relation, row)) {
		ok, err := s.Next(row)
		if check(t, err); !ok {
			return rows
		}
	}
}

var samples = map[*types.Type][]string{
	types.Int8:    {"-9223372036854775808", "-256", "-1", "0", "1", "255", "256"},
	types.Text:    {"", "a", "ab", "b"},
	types.Bytea:   {`\x`, `\x00`, `\x0000`, `\x00ff`, `\x01`, `\xff`},
	types.Float8:  {"-Infinity", "-0", "0", "1.5", "NaN"},
	types.Numeric: {"-10", "0", "1.0", "1.00", "1.01", "NaN"},
}

// TestSpansSelectWhatTheyDescribe reads random spans of random indexes, and
// compares them with filtering and sorting the rows.
func TestSpansSelectWhatTheyDescribe(t *testing.T) {
	db := openDB(t)
	_, store := start(t, db)
	kinds := []*types.Type{types.Int8, types.Text, types.Bytea, types.Float8, types.Numeric}
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		flip := func() bool { return random.IntN(2) == 0 }
		r := newTable(kinds[random.IntN(len(kinds))], kinds[random.IntN(len(kinds))])
		value := func(column int) types.Value {
			typ := r.Columns[column].Type
			if random.IntN(6) == 0 {
				return types.Null
			}
			v, err := typ.Parse(types.NewEnv(), samples[typ][random.IntN(len(samples[typ]))])
			check(t, err)
			return v
		}
		x := &catalog.Index{Storage: 2}
		for _, c := range r.Columns {
			x.Keys = append(x.Keys, catalog.Key{Column: c.ID, Type: c.Type, Descending: flip(), NullsFirst: flip()})
		}
		r.Indexes = []*catalog.Index{x}
		var rows []rowstore.Row
		for range 40 {
			rows = append(rows, rowstore.Row{value(0), value(1)})
		}
		txn := db.Begin(kv.ReadCommitted)
		insert(t, store, txn, r, rows...)
		slices.SortStableFunc(rows, func(a, b rowstore.Row) int {
			return cmp.Or(compare(x.Keys[0], a[0], b[0]), compare(x.Keys[1], a[1], b[1]))
		})
		for range 20 {
			var span rowstore.Span
			for column := range random.IntN(3) {
				span.Prefix = append(span.Prefix, rowstore.Match{Values: []types.Value{value(column), value(column)}, Null: flip()})
			}
			if next := len(span.Prefix); next < 2 {
				span.Lower = rowstore.Bound{Value: value(next), Set: flip(), Inclusive: flip()}
				span.Upper = rowstore.Bound{Value: value(next), Set: flip(), Inclusive: flip()}
			}
			var want []string
			for _, row := range rows {
				if selects(span, x.Keys, row) {
					want = append(want, format(r, row))
				}
			}
			scan := rowstore.Scan{Relation: r, Index: x, Reverse: flip()}
			if scan.Reverse {
				slices.Reverse(want)
			}
			if got := read(t, store, txn, scan, span); !slices.Equal(got, want) {
				t.Fatalf("seed %d: got %q, want %q", seed, got, want)
			}
		}
		txn.Rollback()
	}
}

func compare(k catalog.Key, a, b types.Value) int {
	order := k.Type.CompareNullsLast(a, b)
	if null := a.IsNull() || b.IsNull(); null && k.NullsFirst || !null && k.Descending {
		return -order
	}
	return order
}

func selects(s rowstore.Span, keys []catalog.Key, row rowstore.Row) bool {
	for i, m := range s.Prefix {
		equal := func(v types.Value) bool { return !v.IsNull() && keys[i].Type.CompareNullsLast(v, row[i]) == 0 }
		if !slices.ContainsFunc(m.Values, equal) && (!m.Null || !row[i].IsNull()) {
			return false
		}
	}
	within := func(b rowstore.Bound, side int) bool {
		next := len(s.Prefix)
		if !b.Set || b.Value.IsNull() || row[next].IsNull() {
			return !b.Set
		}
		order := keys[next].Type.Compare(row[next], b.Value) * side
		return order > 0 || order == 0 && b.Inclusive
	}
	return within(s.Lower, 1) && within(s.Upper, -1)
}

func TestRowsOutliveChangesOfColumns(t *testing.T) {
	db := openDB(t)
	_, store := start(t, db)
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	r := newTable(types.Int4, types.Text)
	insert(t, store, txn, r, rowstore.Row{types.NewInt(1), types.NewText("a")}, rowstore.Row{types.Null, types.Null})
	r.Columns[1] = &catalog.Column{ID: 2, Dropped: true}
	r.Columns = append(r.Columns, &catalog.Column{ID: 3, Type: types.Int4, Missing: types.NewInt(7)})
	insert(t, store, txn, r, rowstore.Row{types.NewInt(2), types.Null}, rowstore.Row{types.Null, types.NewInt(8)})
	want := []string{"1 7", "NULL 7", "2 NULL", "NULL 8"}
	if got := read(t, store, txn, rowstore.Scan{Relation: r}, rowstore.Span{}); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHiddenKeysSurviveACrash(t *testing.T) {
	db, r := openDB(t), newTable(types.Int4)
	var got []string
	for n := range int64(3) {
		_, store := start(t, db)
		txn := db.Begin(kv.ReadCommitted)
		insert(t, store, txn, r, rowstore.Row{types.NewInt(n)})
		got = read(t, store, txn, rowstore.Scan{Relation: r}, rowstore.Span{})
		_, err := txn.Commit()
		check(t, err)
	}
	if want := []string{"0", "1", "2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSequencesNeverRepeat(t *testing.T) {
	for _, increment := range []int64{1, -3} {
		db := openDB(t)
		r := &catalog.Relation{Storage: 1, Sequence: &catalog.SequenceOptions{Increment: increment, Min: math.MinInt64, Max: math.MaxInt64}}
		last := -increment
		for round, clean := 0, true; round < 12; round++ {
			cluster, store := start(t, db)
			txn := db.Begin(kv.ReadCommitted)
			for i := range 1 + 11*round {
				v, err := store.NextValue(txn, r)
				check(t, err)
				if steps := (v - last) / increment; steps < 1 || steps > 1 && (clean || i > 0) {
					t.Fatalf("round %d: %d follows %d", round, v, last)
				}
				last = v
			}
			txn.Rollback()
			if clean = round%3 == 0; clean {
				check(t, cluster.Close())
			}
		}
	}
}
