package keyspace_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer/keyspace"
)

func TestStoresAreShortStableAndApart(t *testing.T) {
	db := teststore.Open(t)
	prefixes := func(reverse bool) [][]byte {
		root := keyspace.Root(db, nil)
		app := root.Dir("an application with a long name")
		paths := []keyspace.Path{root, app, app.Int(1), app.Int(1).Dir("photos"), app.Dir("photos"), root.Int(1), root.Text(""), root.Text("\x00")}
		list := make([][]byte, len(paths))
		var err error
		for i := range paths {
			if reverse {
				i = len(paths) - 1 - i
			}
			if list[i], err = paths[i].Prefix(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		r, err := app.Range(t.Context())
		for i, prefix := range list {
			if r.Contains(prefix) != (i >= 1 && i <= 4) || err != nil {
				t.Errorf("the application's range is wrong about %s (%v)", tuple.Format(prefix), err)
			}
		}
		return list
	}
	first := prefixes(false)
	if again := prefixes(true); !slices.EqualFunc(first, again, bytes.Equal) {
		t.Errorf("prefixes changed from %x to %x", first, again)
	}
	for i, a := range first {
		for j, b := range first {
			if i != j && tuple.HasPrefix(a, b) || len(a) > 8 {
				t.Errorf("%s is long, or within %s", tuple.Format(a), tuple.Format(b))
			}
		}
	}
}
