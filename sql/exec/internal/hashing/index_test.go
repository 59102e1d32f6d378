package hashing

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	_ "github.com/sqld/sqld/sql/internal/builtin"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

func TestIndexNumbersKeysAsAMapDoes(t *testing.T) {
	for _, columns := range [][]*types.Type{{types.Int8}, {types.Text, types.Text}, {types.Float8, types.Int4}, {}} {
		r, index := rand.New(rand.NewPCG(7, 0)), NewIndex(columns)
		for range 2 {
			model := map[string]int{}
			for range 20000 {
				key, name := make([]types.Value, len(columns)), ""
				for i, column := range columns {
					n := r.IntN(120) - 1
					switch name += fmt.Sprint(n, " "); {
					case n < 0:
					case column == types.Text:
						key[i] = types.NewText(strings.Repeat("\x01", n))
					case column == types.Float8:
						key[i] = types.NewFloat(float64(n))
					default:
						key[i] = types.NewInt(int64(n) << 32)
					}
				}
				want, known := model[name]
				if !known {
					want, model[name] = len(model), len(model)
				}
				if got, added := index.Insert(key); got != want || added == known {
					t.Fatalf("%v: key %q has number %d (added: %t), want %d", columns, name, got, added, want)
				}
			}
			index.Reset()
		}
	}
}

func TestEachSplitDividesThePartitionsOfTheOneBefore(t *testing.T) {
	hashes := make([]uint64, 1<<16)
	for i := range hashes {
		hashes[i] = uint64(i)
	}
	for depth := range 3 {
		parts := NewPartitions([]*types.Type{types.Int8}, spool.Limits{}, depth)
		for _, h := range hashes {
			if err := parts.Add(h, []types.Value{types.NewInt(int64(h))}); err != nil {
				t.Fatal(err)
			}
		}
		first := parts.Parts[0]
		if first == nil || first.Len() > 2*len(hashes)/Fanout {
			t.Fatalf("split %d is uneven", depth)
		}
		hashes = hashes[:first.Len()]
		for i := range hashes {
			row, err := first.Row(i)
			if err != nil {
				t.Fatal(err)
			}
			hashes[i] = uint64(row[0].Int())
		}
		parts.Close()
	}
}
