package rowstore

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/pgerror"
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

// recordDecoder reads some of the columns of a table's records.
type recordDecoder struct {
	// fields is indexed by column id, up to the highest that is wanted.
	fields []wantedField
	// wanted has the ids of the wanted columns, ascending.
	wanted []int
}

type wantedField struct {
	typ    *types.Type // nil if the column is not wanted
	layout types.Layout
	// numeric values keep none of their bytes, which then need no copy.
	numeric bool
	padded  bool // its values may be stored without their padding
	slot    int
	missing types.Value
}

// newRecordDecoder returns a decoder that puts column ids[i] in slot i. It
// passes over ids that name no live column.
func newRecordDecoder(columns []*catalog.Column, ids []int) recordDecoder {
	var d recordDecoder
	for slot, id := range ids {
		if id <= 0 || columns[id-1].Dropped {
			continue
		}
		if id >= len(d.fields) {
			d.fields = append(d.fields, make([]wantedField, id+1-len(d.fields))...)
		}
		c := columns[id-1]
		d.fields[id] = wantedField{
			typ: c.Type, layout: c.Type.Layout(), slot: slot, missing: c.Missing,
			numeric: c.Type.Underlying().Is(types.Numeric), padded: isPadded(c.Type),
		}
	}
	for id, f := range d.fields {
		if f.typ != nil {
			d.wanted = append(d.wanted, id)
		}
	}
	return d
}

// decode fills the wanted slots of dst. The values do not alias record. Scans
// spend most of their time here, so the short varints are read in line.
func (d *recordDecoder) decode(dst []types.Value, record []byte, mem *arena) error {
	wanted, highest := d.wanted, 0
	for pos := 0; pos < len(record) && len(wanted) > 0; {
		tag := uint64(record[pos])
		if pos++; tag >= 0x80 {
			tag, pos = longUvarint(record, pos-1)
		}
		if pos < 0 || pos >= len(record) {
			return errDamagedRow()
		}
		wire, word, start := protowire.Type(tag&7), uint64(record[pos]), pos
		switch {
		case wire == protowire.Fixed64Type:
			pos += 8
		case word < 0x80:
			pos++
		case pos+1 < len(record) && record[pos+1] < 0x80:
			word, pos = word&0x7F|uint64(record[pos+1])<<7, pos+2
		case pos+2 < len(record) && record[pos+2] < 0x80:
			word, pos = word&0x7F|uint64(record[pos+1]&0x7F)<<7|uint64(record[pos+2])<<14, pos+3
		default:
			word, pos = longUvarint(record, pos)
		}
		if wire == protowire.BytesType && pos >= 0 {
			start, pos = pos, pos+int(min(word, uint64(len(record))))
		}
		if pos < 0 || pos > len(record) || wire > protowire.BytesType {
			return errDamagedRow()
		}
		if highest = int(tag >> 3); highest < wanted[0] {
			continue
		}
		if highest == highestColumnField {
			highest = int(word)
			break
		}
		for len(wanted) > 0 && wanted[0] < highest {
			dst[d.fields[wanted[0]].slot], wanted = types.Null, wanted[1:]
		}
		if len(wanted) == 0 || wanted[0] != highest {
			continue
		}
		wanted = wanted[1:]
		switch f := &d.fields[highest]; {
		case f.layout == types.LayoutInt && wire == protowire.VarintType:
			dst[f.slot] = types.NewInt(protowire.DecodeZigZag(word))
		case f.padded && wire == protowire.BytesType && start < pos && record[start] == paddingMark:
			text, ok := restorePadding(record[start:pos], mem)
			if dst[f.slot] = types.NewBytes(text); !ok {
				return errDamagedRow()
			}
		case f.layout == types.LayoutBytes && wire == protowire.BytesType:
			dst[f.slot] = types.NewBytes(mem.copy(record[start:pos]))
		case f.numeric && wire == protowire.BytesType:
			number, ok := decimal.Load(record[start:pos])
			if dst[f.slot] = number.Value(); !ok {
				return f.typ.Corrupt()
			}
		case f.layout == types.LayoutFloat && wire == protowire.Fixed64Type:
			dst[f.slot] = types.NewFloat(math.Float64frombits(binary.LittleEndian.Uint64(record[start:])))
		case f.layout == types.LayoutCustom && wire == protowire.BytesType:
			var err error
			if dst[f.slot], err = f.typ.Load(mem.copy(record[start:pos])); err != nil {
				return err
			}
		default:
			return errDamagedRow()
		}
	}
	for _, id := range wanted {
		if f := &d.fields[id]; id <= highest {
			dst[f.slot] = types.Null
		} else {
			dst[f.slot] = f.missing
		}
	}
	return nil
}

// longUvarint returns the varint at b[pos] and the position after it, which is
// negative if there is none.
func longUvarint(b []byte, pos int) (uint64, int) {
	v, n := protowire.ConsumeVarint(b[pos:])
	if n < 0 {
		return 0, -1
	}
	return v, pos + n
}

func errDamagedRow() error { return pgerror.New(pgerror.DataCorrupted, "a stored row is damaged") }
