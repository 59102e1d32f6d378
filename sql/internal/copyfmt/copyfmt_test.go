package copyfmt

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v5"

	_ "github.com/sqld/sqld/sql/internal/builtin/text"
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

var twoTexts = []Column{{"a", types.Text}, {"b", types.Text}}

func readAll(t *testing.T, o *Options, data []byte, ahead bool) (values []types.Value, _ error) {
	r, err := NewReader(o, types.NewEnv(), "t", twoTexts)
	if err != nil {
		t.Fatal(err)
	}
	if r.scanned = aheadAfter; ahead {
		r.AllowReadAhead()
	}
	r.Start(bytes.NewReader(data))
	for row := make([]types.Value, len(twoTexts)); ; values = append(values, row...) {
		if err := r.Read(row); errors.Is(err, io.EOF) {
			return values, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// Any data is refused with a SQLSTATE, or gives rows that read back the same once written.
// Reading ahead changes neither.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a\tb\n\\N\t\\x41\\101\\\n\n\\.\n", "\"a\"\"\r\n\",\r\n\"\",\\.\r\n", "\xFF\xFEa\x00,\x00b\x00", "a,\"b",
		signature + "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x01a\xFF\xFF\xFF\xFF\xFF\xFF",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, format := range []string{"text", "csv", "binary"} {
			o, _ := ParseOptions([]*pg.Node{pg.MakeSimpleDefElemNode("format", pg.MakeStrNode(format), 0)}, true, charset.UTF8)
			values, err := readAll(t, o, data, false)
			if err != nil && pgerror.As(err) == nil {
				t.Fatalf("%s: %v", format, err)
			}
			if early, earlyErr := readAll(t, o, data, true); !reflect.DeepEqual(earlyErr, err) || !slices.EqualFunc(early, values, types.Value.Identical) {
				t.Fatalf("%s: reading %q ahead gives %v, not %v", format, data, earlyErr, err)
			}
			w, _ := NewWriter(o, types.NewEnv(), twoTexts)
			written, _ := w.Header()
			for row := range slices.Chunk(values, len(twoTexts)) {
				written, _ = w.AppendRow(written, row)
			}
			again, err := readAll(t, o, append(written, w.Trailer()...), false)
			if !bytes.HasPrefix(written, []byte("\uFEFF")) && (err != nil || !slices.EqualFunc(values, again, types.Value.Identical)) {
				t.Fatalf("%s: %q came back differently from %q: %v", format, data, written, err)
			}
		}
	})
}
