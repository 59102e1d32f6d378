package spool

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sqld/sqld/kv"
	_ "github.com/sqld/sqld/sql/internal/builtin"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func TestRowsComeBackWhateverTheLimit(t *testing.T) {
	for _, memory := range []int{0, 10 << 10, 1 << 30} {
		random := rand.New(rand.NewPCG(1, uint64(memory)))
		b := New([]*types.Type{types.Int8, types.Text}, Limits{Memory: memory})
		for range 2 {
			var want [][]types.Value
			for i := range 5000 {
				row := []types.Value{types.NewInt(random.Int64()), types.NewText(strings.Repeat("x", random.IntN(200)))}
				if i%7 == 0 {
					row[i%2] = types.Null
				}
				if err := b.Append(row); err != nil {
					t.Fatal(err)
				}
				want = append(want, row)
				at := len(want) - 1 - random.IntN(min(len(want), 700))
				if got, err := b.Row(at); err != nil || !slices.EqualFunc(got, want[at], types.Value.Identical) {
					t.Fatalf("limit %d: row %d of %d differs (error %v)", memory, at, len(want), err)
				}
			}
			if b.Len() != len(want) || b.Size() > memory+300 {
				t.Errorf("limit %d: %d rows in %d bytes", memory, b.Len(), b.Size())
			}
			b.Reset()
		}
	}
}

func TestFullDisk(t *testing.T) {
	b := New([]*types.Type{types.Int8}, Limits{Create: func() (kv.TempFile, error) { return nil, kv.ErrDiskFull }})
	var err error
	for i := 0; i <= pageRows && err == nil; i++ {
		err = b.Append([]types.Value{types.NewInt(1)})
	}
	if !pgerror.Is(err, pgerror.DiskFull) {
		t.Errorf("got %v", err)
	}
}
