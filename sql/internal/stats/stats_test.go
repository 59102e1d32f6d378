package stats

import (
	"context"
	"math"
	"testing"

	_ "github.com/sqld/sqld/sql/internal/builtin/number"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

var table = &catalog.Relation{Storage: 1, Columns: []*catalog.Column{{ID: 1, Type: types.Int4}, {ID: 2, Type: types.Int4}}}

// series has a unique column, and one that is NULL in a quarter of the rows,
// 0 in half of them, and otherwise one of 25 values.
func series(count int) Rows {
	return func(wanted func() bool, visit func([]types.Value) bool) error {
		for i := range count {
			skewed := [...]types.Value{types.Null, types.NewInt(0), types.NewInt(0), types.NewInt(int64(i % 100))}[i%4]
			var row []types.Value
			if wanted() {
				row = []types.Value{types.NewInt(int64(i)), skewed}
			}
			if !visit(row) {
				break
			}
		}
		return nil
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > want/10 {
		t.Errorf("%s is %v, want about %v", what, got, want)
	}
}

func TestEstimates(t *testing.T) {
	g := NewRegistry()
	defer g.Close()
	if err := g.Analyze(1, table, series(100_000)); err != nil {
		t.Fatal(err)
	}
	s := g.Known(1, table)
	unique, skewed := s.Column(table.Columns[0]), s.Column(table.Columns[1])
	near(t, "the count of rows", s.Rows, 100_000)
	near(t, "the count of unique values", unique.Distinct, 100_000)
	near(t, "the share below 30000", unique.Below(types.NewInt(30_000)), 0.3)
	near(t, "the count of skewed values", skewed.Distinct, 26)
	near(t, "the share of NULL", skewed.Nulls, 0.25)
	near(t, "the share of 0", skewed.Equal(types.NewInt(0)), 0.5)
}

func TestKeepsItselfFresh(t *testing.T) {
	g := NewRegistry()
	of := func(count int) *Table {
		return g.Of(1, table, series(count), func(context.Context) Rows { return series(count) })
	}
	small := of(1000)
	if g.Resized(1, table, 100); small.Rows != 1000 || of(1100) != small {
		t.Fatalf("a table of 1000 rows has %v, or was sampled again after a small change", small.Rows)
	}
	if g.Resized(1, table, 48_900); !small.Outdated() {
		t.Fatal("statistics outlived a large change")
	}
	guess := of(50_000)
	g.running.Wait()
	if exact := of(50_000); guess.Rows != 50_000 || !guess.Outdated() || exact.Column(table.Columns[0]).Distinct < 40_000 {
		t.Errorf("the guess of %v rows was not refined", guess.Rows)
	}
}
