package json

import (
	"bytes"
	stdjson "encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// randomText has repeated keys, loose spacing, and now and then a container too
// large for narrow offsets.
func randomText(random *rand.Rand, depth int) string {
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	if depth == 0 || random.IntN(3) == 0 {
		if random.IntN(50) == 0 {
			return `"` + strings.Repeat("x", 250<<(8*random.IntN(2))+random.IntN(2000)) + `"`
		}
		return pick("null", "true", "false", "1", "1.0", "-2e1", `""`, `"a"`, `"]\"\u00e9\\"`)
	}
	kind := Array + Kind(random.IntN(2))
	entries := make([]string, random.IntN(4))
	for i := range entries {
		if kind == Object {
			entries[i] = pick(`"a"`, `"b"`, `"aa"`, `""`, `"\n"`, `"`+strings.Repeat("k", 130)+`"`) + pick(":", " : ")
		}
		entries[i] += randomText(random, depth-1)
	}
	return brackets[kind][:1] + pick("", " ") + strings.Join(entries, pick(",", " ,\n")) + pick("", " ") + brackets[kind][1:]
}

func mustParse(t *testing.T, text string) Binary {
	t.Helper()
	b, err := ParseBinary(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return b
}

// sameParts checks that both forms of a document have the same parts all the way down.
func sameParts(t *testing.T, text Text, b Binary) {
	t.Helper()
	if mustParse(t, string(text)) != b || text.Kind() != b.Kind() {
		t.Fatalf("%s differs from %s", text, b)
	}
	i := 0
	for key, value := range b.Entries() {
		if b.Kind() == Object {
			sameParts(t, text.Field(key), b.Field(key))
		} else {
			sameParts(t, text.Index(i-b.Len()), value)
		}
		i++
	}
}

func TestFormsAgreeWithEachOtherAndWithGo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		text := randomText(random, 3)
		b := mustParse(t, text)
		sameParts(t, Text(text), b)
		var want, got any
		for into, from := range map[*any][]byte{&want: []byte(text), &got: b.Pretty()} {
			if err := stdjson.Unmarshal(from, into); err != nil {
				t.Fatalf("%s: %v", from, err)
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("%s becomes %s", text, b)
		}
	}
}

func TestKeysSortAsDocumentsDo(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 5000 {
		a, b := mustParse(t, randomText(random, 2)), mustParse(t, randomText(random, 2))
		if got, want := bytes.Compare(a.AppendKey(nil), b.AppendKey(nil)), a.Compare(b); got != want {
			t.Fatalf("%s and %s compare as %d, but their keys as %d", a, b, want, got)
		}
	}
}

func TestStoredFormIsFixed(t *testing.T) {
	const want = "05" + "0161" + "04" + "0b" + "00" + "010202" + "026262" + "0178" + "080d02"
	if got := fmt.Sprintf("%x", string(mustParse(t, `{"bb": "x", "a": [true, null]}`))); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLookingInsideDoesNotAllocate(t *testing.T) {
	b, part := mustParse(t, `{"a": [1, {"b": "c"}], "d": 2}`), mustParse(t, `{"a": [{"b": "c"}], "d": 2.0}`)
	allocations := testing.AllocsPerRun(10, func() {
		if b.Field("a").Index(-1).Field("b").Unquoted() != "c" || !b.Contains(part) {
			t.Error("a part is missing")
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestDepthIsBounded(t *testing.T) {
	if err := Check(strings.Repeat("[", MaxDepth+1)); !pgerror.Is(err, pgerror.StatementTooComplex) {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -0.5e+3, "\ud83d\ude00"], "a": {}}`, `"\ud83d\u"`, `"\`, `[1,]`, `01`, `1e`, `-`, ` null `, `1e999999`, "\"\t\"", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if types.CheckText(text) != nil || len(text) > MaxDepth {
			return
		}
		if err := Check(text); (err == nil) != stdjson.Valid([]byte(text)) {
			t.Fatalf("Go disagrees with %v", err)
		}
		if b, err := ParseBinary(text); err == nil {
			sameParts(t, Text(strings.TrimSpace(text)), mustParse(t, b.String()))
		}
	})
}
