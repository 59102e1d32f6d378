package builtin_test

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// farZone is an offset that a POSIX rule can give a timetz, but that no input takes. PostgreSQL has the same gap.
var farZone = regexp.MustCompile(`[+-](1[6-9]|[2-9]\d|\d{3})`)

// Whatever a type accepts, as text or binary, it must be able to print, send and store.
func FuzzInput(f *testing.F) {
	env := types.NewEnv()
	all := slices.SortedFunc(maps.Keys(texts), func(a, b *types.Type) int { return cmp.Compare(a.OID, b.OID) })
	for _, typ := range all {
		for seed := range 3 {
			text := rapid.StringMatching(texts[typ]).Example(seed)
			v, err := typ.Parse(env, text)
			if err != nil {
				f.Fatal(err)
			}
			f.Add(uint32(typ.OID), false, []byte(text))
			f.Add(uint32(typ.OID), true, typ.Send(env, nil, v))
		}
	}
	f.Fuzz(func(t *testing.T, oid uint32, binary bool, data []byte) {
		i, _ := slices.BinarySearchFunc(all, types.OID(oid), func(typ *types.Type, oid types.OID) int { return cmp.Compare(typ.OID, oid) })
		typ := all[i%len(all)]
		v, err := types.Null, types.CheckText(string(data))
		if binary {
			v, err = typ.Receive(env, data)
		} else if err == nil {
			v, err = typ.Parse(env, string(data))
		}
		if err != nil {
			if e := pgerror.As(err); e == nil || e.Code == pgerror.InternalError {
				t.Fatalf("%s: %v", typ, err)
			}
			return
		}
		want := typ.Text(env, v)
		if err := types.CheckText(want); err != nil {
			t.Fatalf("the %s prints as %q", typ, want)
		}
		if back, err := typ.Load(typ.Store(nil, v)); err != nil || typ.Text(env, back) != want {
			t.Fatalf("the stored %s %s does not read back: %v", typ, want, err)
		}
		if !binary && farZone.MatchString(want) && strings.Contains(typ.Name, "timetz") {
			return
		}
		if back, err := typ.Receive(env, typ.Send(env, nil, v)); err != nil || typ.Text(env, back) != want {
			t.Fatalf("the sent %s %s does not read back: %v", typ, want, err)
		}
		if _, err := typ.Parse(env, want); err != nil {
			t.Fatalf("the printed %s %s does not read back: %v", typ, want, err)
		}
	})
}
