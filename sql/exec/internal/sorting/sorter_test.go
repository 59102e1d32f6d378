package sorting

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	_ "github.com/sqld/sqld/sql/internal/builtin"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

func randomValue(r *rand.Rand, t *types.Type) types.Value {
	switch {
	case r.IntN(10) == 0:
		return types.Null
	case t == types.Text:
		return types.NewText(strings.Repeat("long prefix ", r.IntN(3)) + []string{"", "\x00", "a", "a\x00", "\xff"}[r.IntN(5)])
	case t == types.Float8:
		return types.NewFloat([]float64{math.NaN(), math.Inf(-1), math.Copysign(0, -1), 0, r.NormFloat64()}[r.IntN(5)])
	}
	return types.NewInt(int64(r.Uint64()) >> r.IntN(64))
}

func TestSortIsStableUnderAnyBoundAndMemory(t *testing.T) {
	columns := []*types.Type{types.Int8, types.Text, types.Float8, types.Int8}
	const position = 3
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		var order Order
		for _, slot := range r.Perm(position)[:1+r.IntN(position)] {
			order = append(order, Key{Slot: slot, Type: columns[slot], Descending: r.IntN(2) == 0, NullsFirst: r.IntN(2) == 0})
		}
		ctx := new(run.Context)
		ctx.Begin(&run.Inputs{Env: types.NewEnv(), Spill: spool.Limits{Memory: []int{1 << 10, 200 << 10, 1 << 30}[seed%3]}})
		bound := []int64{All, All, 1, 70}[seed%4]
		s := New(ctx, columns, order)
		s.Start(bound)
		want := make([][]types.Value, r.IntN(4000))
		for i := range want {
			want[i] = []types.Value{randomValue(r, columns[0]), randomValue(r, columns[1]), randomValue(r, columns[2]), types.NewInt(int64(i))}
			if err := s.Add(want[i]); err != nil {
				t.Fatal(err)
			}
		}
		slices.SortStableFunc(want, order.Compare)
		var got []int64
		if err := run.Each(Output{s}, func(row run.Row) error { got = append(got, row[position].Int()); return nil }); err != nil {
			t.Fatal(err)
		}
		wanted := min(int64(len(want)), bound)
		same := func(n int64, row []types.Value) bool { return n == row[position].Int() }
		if !slices.EqualFunc(got[:min(int64(len(got)), bound)], want[:wanted], same) {
			t.Errorf("seed %d: the order differs from a stable sort", seed)
		}
		s.Close()
	}
}
