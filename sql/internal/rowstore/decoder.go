package rowstore

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// recordDecoder reads some of the columns of a table's records.
type recordDecoder struct {
	// wanted is in the order of the columns' ids.
	wanted []wantedField
}

type wantedField struct {
	id, slot int
	typ      *types.Type
	wire     protowire.Type
	// numeric values keep none of their bytes, which then need no copy.
	numeric bool
	padded  bool // its values may be stored without their padding
	missing types.Value
	// A late field is only located by decode. If held, it lies from start to end.
	late, held bool
	start, end int
}

// newRecordDecoder returns a decoder that puts column ids[i] in slot i. It
// passes over ids that name no live column.
func newRecordDecoder(columns []*catalog.Column, ids []int) recordDecoder {
	var d recordDecoder
	for slot, id := range ids {
		if id <= 0 || columns[id-1].Dropped {
			continue
		}
		c := columns[id-1]
		d.wanted = append(d.wanted, wantedField{
			id: id, slot: slot, typ: c.Type, wire: wireType(c.Type), missing: c.Missing,
			numeric: c.Type.Underlying().Is(types.Numeric), padded: isPadded(c.Type),
		})
	}
	slices.SortFunc(d.wanted, func(a, b wantedField) int { return a.id - b.id })
	return d
}

func wireType(t *types.Type) protowire.Type {
	switch t.Layout() {
	case types.LayoutInt:
		return protowire.VarintType
	case types.LayoutFloat:
		return protowire.Fixed64Type
	}
	return protowire.BytesType
}

// decode fills the wanted slots of dst, but for those of late fields. The values do
// not alias record. Scans spend most of their time here, so short varints are read in line.
func (d *recordDecoder) decode(dst []types.Value, record []byte, mem *arena) (err error) {
	wanted, highest := d.wanted, 0
	for pos := 0; pos < len(record) && len(wanted) > 0; {
		if next := wanted[0].id; next > highest+1 {
			pos = skipShort(record, pos, next)
		}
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
		if highest = int(tag >> 3); highest == highestColumnField {
			highest = int(word)
			break
		}
		for ; len(wanted) > 0 && wanted[0].id < highest; wanted = wanted[1:] {
			dst[wanted[0].slot], wanted[0].held = types.Null, false
		}
		if len(wanted) == 0 || wanted[0].id != highest {
			continue
		}
		f := &wanted[0]
		switch wanted = wanted[1:]; {
		case wire != f.wire:
			return errDamagedRow()
		case wire == protowire.VarintType:
			dst[f.slot] = types.NewInt(protowire.DecodeZigZag(word))
		case wire == protowire.Fixed64Type:
			dst[f.slot] = types.NewFloat(math.Float64frombits(binary.LittleEndian.Uint64(record[start:])))
		case f.late:
			f.held, f.start, f.end = true, start, pos
		default:
			if dst[f.slot], err = f.load(record[start:pos], mem); err != nil {
				return err
			}
		}
	}
	for i := range wanted {
		f := &wanted[i]
		if dst[f.slot], f.held = f.missing, false; f.id <= highest {
			dst[f.slot] = types.Null
		}
	}
	return nil
}

// skipShort passes over fields before a column, as long as they are of the commonest
// forms. It leaves the last field of a record, whose id tells how far that reaches.
func skipShort(record []byte, pos, id int) int {
	for limit := uint64(min(id, 16)) << 3; pos+8 <= len(record); {
		word := binary.LittleEndian.Uint64(record[pos:])
		next := pos + 2
		switch tag := word & 0xFF; {
		case tag >= limit:
			return pos
		case tag&7 == uint64(protowire.VarintType) && ^word&0x8080808080808000 != 0:
			next = pos + 1 + bits.TrailingZeros64(^word&0x8080808080808000)>>3
		case word&0x8007 == uint64(protowire.BytesType):
			next += int(word >> 8 & 0x7F)
		default:
			return pos
		}
		if next >= len(record) {
			return pos
		}
		pos = next
	}
	return pos
}

// load returns the value of a field of bytes.
func (f *wantedField) load(data []byte, mem *arena) (types.Value, error) {
	switch {
	case f.numeric:
		if number, ok := decimal.LoadValue(data); ok {
			return number, nil
		}
		return types.Null, f.typ.Corrupt()
	case f.padded && len(data) > 0 && data[0] == paddingMark:
		if text, ok := restorePadding(data, mem); ok {
			return types.NewBytes(text), nil
		}
		return types.Null, errDamagedRow()
	case f.typ.Layout() == types.LayoutBytes:
		return types.NewBytes(mem.copy(data)), nil
	}
	return f.typ.Load(mem.copy(data))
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
