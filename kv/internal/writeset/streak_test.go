package writeset

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var errFull = errors.New("full")

// crampedFile fails, half written, the write that passes the room left.
type crampedFile struct {
	memoryFile
	room *int
}

func (f *crampedFile) Write(p []byte) (int, error) {
	if *f.room -= len(p); *f.room < 0 {
		*f.room = 1 << 30
		n, _ := f.memoryFile.Write(p[:len(p)/2])
		return n, errFull
	}
	return f.memoryFile.Write(p)
}

// TestStreaks loads ascending keys, and now and then breaks in with a read, a
// write out of order, a rollback or a full disk.
func TestStreaks(t *testing.T) {
	streaked, refused := 0, 0
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		room := random.IntN(600_000)
		b := New(Spill{64 << 10, func() (File, error) { return &crampedFile{room: &room}, nil }})
		var writes []Entry
		newest := func(key []byte) (last Entry) {
			for _, e := range writes {
				if string(e.Key) == string(key) {
					last = e
				}
			}
			return last
		}
		for i := range 20_000 {
			key := fmt.Appendf(nil, "%05d", i)
			switch earlier := fmt.Appendf(nil, "%05d", max(i-random.IntN(600), 0)); random.IntN(12_000) {
			case 0:
				key = earlier
			case 1:
				if got, _, err := b.Get(earlier, b.Seq()); got.Seq != newest(earlier).Seq || err != nil {
					t.Fatalf("seed %d: %s = %v, %v, want %v", seed, earlier, got, err, newest(earlier))
				}
			case 2:
				it := b.Iterate(b.Seq(), false)
				it.Reset(earlier, append(earlier, 0))
				if got, _ := it.Next(); got.Seq != newest(earlier).Seq || it.Err() != nil {
					t.Fatalf("seed %d: iterated to %v, %v, want %v", seed, got, it.Err(), newest(earlier))
				}
			case 3:
				if writes = writes[:max(len(writes)-random.IntN(600), 0)]; len(writes) > 0 {
					b.Undo(writes[len(writes)-1].Seq)
				} else {
					b.Undo(0)
				}
			}
			value := []byte(strings.Repeat("v", random.IntN(30)))
			if err := b.Put(Clear+1, key, value); errors.Is(err, errFull) {
				refused++
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			if writes = append(writes, Entry{key, value, b.Seq(), Clear + 1}); b.streak != nil {
				streaked++
			}
		}
		want, got := map[string]string{}, []string{}
		for _, e := range writes {
			want[string(e.Key)] = string(e.Value)
		}
		err := b.Outcomes(func(o *Outcome) error {
			if value, ok := want[string(o.Last.Key)]; !ok || value != string(o.Last.Value) {
				return fmt.Errorf("%s = %q, want %q, %v", o.Last.Key, o.Last.Value, value, ok)
			}
			got = append(got, string(o.Last.Key))
			return nil
		})
		if err != nil || len(got) != len(want) || !slices.IsSorted(got) {
			t.Fatalf("seed %d: %d outcomes of %d: %v", seed, len(got), len(want), err)
		}
	}
	if streaked < 200_000 || refused < 10 {
		t.Errorf("only %d writes went into streaks, and %d were refused", streaked, refused)
	}
}
