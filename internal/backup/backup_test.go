package backup

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
)

func pieces(t testing.TB, pairs map[string]string) (file [][]byte) {
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	db, err := pebblekv.OpenMemory(pebblekv.Options{})
	must(err)
	defer db.Close()
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	for key, value := range pairs {
		must(txn.Set([]byte(key), []byte(value)))
	}
	snapshot, err := txn.Snapshot()
	must(err)
	for source := NewSource(snapshot); ; {
		piece, err := source.Next()
		if must(err); piece == nil {
			return file
		}
		file = append(file, piece)
	}
}

func read(file ...[]byte) (map[string]string, error) {
	pairs := map[string]string{}
	_, err := Read(bytes.NewReader(slices.Concat(file...)), func(key, value []byte) error {
		pairs[string(key)] = string(value)
		return nil
	})
	return pairs, err
}

var few = map[string]string{"\x00": "", "\x00\x00": "zero", "key": "1", "keys": "2"}

func TestRoundTrip(t *testing.T) {
	many := map[string]string{}
	for i := range 9 {
		many[fmt.Sprint("row", i)] = strings.Repeat("x", i*frameSize/5)
	}
	for _, want := range []map[string]string{{}, few, many} {
		if got, err := read(pieces(t, want)...); err != nil || !maps.Equal(got, want) {
			t.Errorf("%d pairs came back as %d, %v", len(want), len(got), err)
		}
	}
	if _, err := read(slices.Delete(pieces(t, many), 2, 3)...); !errors.Is(err, ErrMalformed) {
		t.Errorf("without one frame: %v", err)
	}
}

func TestAnyDamageIsFound(t *testing.T) {
	file := slices.Concat(pieces(t, few)...)
	for i := range file {
		for name, damaged := range map[string][][]byte{
			"cut":      {file[:i]},
			"flipped":  {file[:i], {file[i] ^ 1}, file[i+1:]},
			"extended": {file, file[:i+1]},
		} {
			if _, err := read(damaged...); !errors.Is(err, ErrMalformed) {
				t.Errorf("%s at byte %d: %v", name, i, err)
			}
		}
	}
}

func FuzzPairs(f *testing.F) {
	f.Add(pieces(f, few)[1][headerSize:])
	f.Fuzz(func(t *testing.T, frame []byte) {
		if err := new(decoder).pairs(frame, func(_, _ []byte) error { return nil }); err != nil && !errors.Is(err, ErrMalformed) {
			t.Fatal(err)
		}
	})
}
