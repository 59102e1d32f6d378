package rowstore

import (
	"bytes"
	"testing"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Any bytes are either refused as damaged, or a row that can be written and read again,
// whole or a column at a time.
func FuzzRecord(f *testing.F) {
	var columns []*catalog.Column
	var ids []int
	var row Row
	for _, sample := range []struct {
		typ  *types.Type
		text string
	}{
		{types.Int8, "-300000"}, {types.Text, "abc"}, {types.Float8, "1.5"}, {types.Numeric, "12.50"}, {types.Numeric, "1e30"},
		{types.Text.Array(), "[0:1]={a,NULL}"}, {types.Interval, "1 day"}, {types.NumMultirange, "{[1,2),[3,)}"},
		{types.UUID, "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"}, {types.TimeTZ, "04:05+02"}, {types.Inet, "::1/64"},
	} {
		v, err := sample.typ.Parse(types.NewEnv(), sample.text)
		if err != nil {
			f.Fatal(err)
		}
		id := len(columns) + 1
		columns, ids, row = append(columns, &catalog.Column{ID: id, Type: sample.typ}), append(ids, id), append(row, v)
		f.Add(appendRecord(nil, columns, id, row))
		f.Add(appendRecord(nil, columns[id-1:], 20, row[id-1:]))
	}
	decoder := newRecordDecoder(columns, ids)
	rewrite := func(record []byte) ([]byte, error) {
		row := make(Row, len(ids))
		if err := decoder.decode(row, record, new(arena)); err != nil {
			return nil, err
		}
		return appendRecord(nil, columns, len(ids), row), nil
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		once, err := rewrite(record)
		if err != nil {
			if !pgerror.Is(err, pgerror.DataCorrupted) {
				t.Fatal(err)
			}
			return
		}
		if twice, err := rewrite(once); err != nil || !bytes.Equal(once, twice) {
			t.Fatalf("%x came back as %x, %v", once, twice, err)
		}
		all, alone := make(Row, len(ids)), make(Row, 1)
		_ = decoder.decode(all, once, new(arena)) // it has just done so
		for i := range ids {
			d := newRecordDecoder(columns, ids[i:i+1])
			_ = d.decode(alone, record, new(arena)) // it may meet damage that lay beyond the last column
			err := d.decode(alone, once, new(arena))
			if typ := columns[i].Type; err != nil || !bytes.Equal(typ.StoreDelimited(nil, alone[0]), typ.StoreDelimited(nil, all[i])) {
				t.Fatalf("column %d of %x differs when it is read alone: %v", ids[i], once, err)
			}
		}
	})
}
