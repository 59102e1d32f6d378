package rowstore

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Row has a value for each live column of a relation, in order.
type Row = []types.Value

// RowID names a stored row within its table. It is the row's primary key as a
// tuple, and its values in plans are of type bytea.
type RowID = []byte

// Position returns the place in a Row of the live column with the given id.
func Position(r *catalog.Relation, id int) int {
	position := 0
	for _, c := range r.Columns[:id-1] {
		if !c.Dropped {
			position++
		}
	}
	return position
}

// ColumnIDs returns the id of each column of a Row.
func ColumnIDs(r *catalog.Relation) []int {
	ids := make([]int, 0, len(r.Columns))
	for _, c := range r.LiveColumns() {
		ids = append(ids, c.ID)
	}
	return ids
}

// highestColumnField holds the highest column id that a record's writer knew.
// It is beyond every column id, and left out when the last field says as much.
const highestColumnField = 2047

// appendRecord appends row as a Protocol Buffers message: integers as sint64,
// floats as double, the rest as bytes, and NULL as an absent field.
func appendRecord(dst []byte, live []*catalog.Column, highest int, row Row) []byte {
	last := 0
	for i, c := range live {
		v := row[i]
		if v.IsNull() {
			continue
		}
		last = c.ID
		number := protowire.Number(last)
		switch c.Type.Layout() {
		case types.LayoutInt:
			dst = binary.AppendVarint(protowire.AppendTag(dst, number, protowire.VarintType), v.Int())
		case types.LayoutFloat:
			dst = protowire.AppendFixed64(protowire.AppendTag(dst, number, protowire.Fixed64Type), math.Float64bits(v.Float()))
		case types.LayoutBytes:
			dst = appendText(protowire.AppendTag(dst, number, protowire.BytesType), c.Type, v.Text())
		default:
			dst = appendStored(protowire.AppendTag(dst, number, protowire.BytesType), c.Type, v)
		}
	}
	if last < highest {
		dst = protowire.AppendVarint(protowire.AppendTag(dst, highestColumnField, protowire.VarintType), uint64(highest))
	}
	return dst
}

// appendStored appends the stored form of v after its length.
func appendStored(dst []byte, t *types.Type, v types.Value) []byte {
	start := len(dst)
	dst = t.Store(append(dst, 0), v)
	size := len(dst) - start - 1
	if extra := protowire.SizeVarint(uint64(size)) - 1; extra > 0 {
		dst = append(dst, make([]byte, extra)...)
		copy(dst[start+1+extra:], dst[start+1:])
	}
	binary.PutUvarint(dst[start:], uint64(size))
	return dst
}
