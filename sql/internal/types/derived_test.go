package types_test

import (
	"testing"

	_ "github.com/sqld/sqld/sql/internal/builtin/number"
	_ "github.com/sqld/sqld/sql/internal/builtin/text"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

var (
	pair = types.NewComposite(types.Identity{OID: types.FirstUserOID, Name: "pair"},
		[]types.Field{{ID: 1, Name: "a", Type: types.Text.Array()}, {ID: 3, Name: "b", Type: types.NumRange}})
	samples = map[*types.Type]string{
		types.Text.Array():   `[0:1][1:2]={{a,NULL},{"b \"c\"",""}}`,
		types.Int4Range:      `[1,)`,
		types.NumMultirange:  `{(,1.5],[2,3)}`,
		types.Int8Multirange: `{}`,
		pair:                 `("{x,y}",empty)`,
	}
)

// checkForms checks that each form of v reads back as v.
func checkForms(t *testing.T, typ *types.Type, v types.Value) {
	t.Helper()
	env := types.NewEnv()
	for form, read := range map[string]func() (types.Value, error){
		"text":   func() (types.Value, error) { return typ.Parse(env, typ.Text(env, v)) },
		"binary": func() (types.Value, error) { return typ.Receive(env, typ.Send(env, nil, v)) },
		"stored": func() (types.Value, error) { return typ.Load(typ.Store(nil, v)) },
	} {
		if back, err := read(); err != nil || typ.Compare(back, v) != 0 {
			t.Errorf("the %s form of the %s %s does not read back: %v", form, typ, typ.Text(env, v), err)
		}
	}
}

func FuzzDecoders(f *testing.F) {
	env := types.NewEnv()
	for typ, text := range samples {
		v, err := typ.Parse(env, text)
		if err != nil || typ.Text(env, v) != text {
			f.Fatalf("%s does not read back: %v", text, err)
		}
		for _, form := range [][]byte{[]byte(text), typ.Send(env, nil, v)} {
			for end := range len(form) + 1 {
				f.Add(form[:end])
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for typ := range samples {
			check := func(v types.Value, err error) {
				if err == nil {
					checkForms(t, typ, v)
				} else if pgerror.As(err) == nil {
					t.Errorf("%v has no SQLSTATE", err)
				}
			}
			check(typ.Receive(env, data))
			if types.CheckText(string(data)) == nil {
				check(typ.Parse(env, string(data)))
			}
		}
	})
}

func TestStoredRowOutlivesChangedAttributes(t *testing.T) {
	env := types.NewEnv()
	v, err := pair.Parse(env, samples[pair])
	if err != nil {
		t.Fatal(err)
	}
	altered := types.NewComposite(types.Identity{OID: pair.OID, Name: "pair"}, []types.Field{pair.Fields[1], {ID: 4, Name: "c", Type: types.Int4}})
	if v, err = altered.Load(pair.Store(nil, v)); err != nil || altered.Text(env, v) != "(empty,)" {
		t.Errorf("got %s, %v", altered.Text(env, v), err)
	}
}

func TestLabelKeysAlwaysHaveRoomBetween(t *testing.T) {
	low := types.LabelKey("", "")
	high := types.LabelKey(low, "")
	for i := range 500 {
		key := types.LabelKey(low, high)
		if key <= low || key >= high {
			t.Fatalf("%x is not between %x and %x", key, low, high)
		}
		if i%7 < 3 {
			low = key
		} else {
			high = key
		}
	}
}

func TestAppendsThatShareMemoryStayApart(t *testing.T) {
	appended := func(list types.Value, n int) types.Value {
		v, err := list.Array().Append(types.NewInt(int64(n)))
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	list := types.NewList(nil)
	for n := range 200 {
		next := appended(list, n)
		if branch := appended(list, -1).Array().Elems; len(branch) != n+1 || branch[n].Int() != -1 {
			t.Fatalf("a second append to %d elements is lost", n)
		}
		list = next
	}
	for n, v := range list.Array().Elems {
		if v.Int() != int64(n) {
			t.Fatalf("element %d is %d", n, v.Int())
		}
	}
}
