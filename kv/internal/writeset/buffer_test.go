package writeset

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// TestLargeBuffer mixes ascending and random writes with reads of both kinds,
// rarely or often, at sizes where nodes are hashed and linked late, and where
// runs are written and merged.
func TestLargeBuffer(t *testing.T) {
	for seed := range uint64(18) {
		limit := []int{math.MaxInt, 80 << 10, 512}[seed/6]
		random, b := rand.New(rand.NewPCG(seed, 0)), New(Spill{limit, func() (File, error) { return new(memoryFile), nil }})
		writes := map[string][]Seq{} // newest first
		upTo := func(key string, seq Seq) []Seq {
			return slices.DeleteFunc(slices.Clone(writes[key]), func(s Seq) bool { return s > seq })
		}
		randomKey := func() string {
			return fmt.Sprint([]string{"", "a long shared prefix "}[random.IntN(2)], random.IntN([]int{3, 3000}[random.IntN(2)]))
		}
		for i := range 5000 {
			key := randomKey()
			if i < 1500 && seed%2 == 0 {
				key = fmt.Sprintf("%05d", i)
			}
			if err := b.Put(Clear+1, []byte(key), nil); err != nil {
				t.Fatal(err)
			}
			writes[key] = slices.Insert(writes[key], 0, b.Seq())
			seq := []Seq{b.Seq(), 1 + random.Uint64N(b.Seq())}[random.IntN(2)]
			if key = randomKey(); random.IntN([]int{2, 50, 900}[seed%3]) == 0 {
				var got []Seq
				err := b.History([]byte(key), 0, seq, func(e Entry) bool { got = append(got, e.Seq); return true })
				if want := upTo(key, seq); !slices.Equal(got, want) || err != nil {
					t.Fatalf("seed %d: history of %q up to %d = %v, %v, want %v", seed, key, seq, got, err, want)
				}
			}
			if random.IntN(1000) > 0 {
				continue
			}
			reverse, keys := random.IntN(2) == 0, slices.Sorted(maps.Keys(writes))
			if reverse {
				slices.Reverse(keys)
			}
			it := b.Iterate(seq, reverse)
			it.Reset(nil, []byte{0xff})
			for _, key := range keys {
				if want := upTo(key, seq); len(want) > 0 {
					if e, _ := it.Next(); string(e.Key) != key || e.Seq != want[0] {
						t.Fatalf("seed %d: iterated to %q at %d, want %q at %d", seed, e.Key, e.Seq, key, want[0])
					}
				}
			}
		}
		if limit == 512 && seed%3 == 0 && len(b.runs) > 3*mergeWidth {
			t.Errorf("seed %d: lookups have to ask %d runs", seed, len(b.runs))
		}
	}
}

type memoryFile struct{ bytes.Buffer }

func (f *memoryFile) ReadAt(p []byte, offset int64) (int, error) {
	return bytes.NewReader(f.Bytes()).ReadAt(p, offset)
}

func (f *memoryFile) Close() error {
	f.Reset()
	return nil
}
