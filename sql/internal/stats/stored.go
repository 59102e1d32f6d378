package stats

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Cell 0 of a table has its summary, and the cell with a column's id that
// column. One that has another version, or makes no sense, counts as absent.
const (
	summaryCell   = 0
	formatVersion = 1
	// maxStoredBytes keeps a table of very many columns within one transaction of any engine.
	maxStoredBytes = 4 << 20
)

// summary is what is stored of a table as a whole.
type summary struct {
	// writes counts those that servers have reported since the storage was made.
	writes Writes
	// taken is zero if there is no sample.
	taken  time.Time
	before Writes
	rows   float64
}

func readSummary(cells Cells) (s summary, exists bool, _ error) {
	data, err := cells.Get(summaryCell)
	d := newDecoder(data)
	s.writes = Writes{d.integer(), d.integer()}
	if nanos := d.integer(); nanos != 0 {
		s.taken = time.Unix(0, nanos)
	}
	if s.before, s.rows = (Writes{d.integer(), d.integer()}), d.number(0, math.MaxInt64); d.failed {
		s = summary{}
	}
	return s, data != nil, err
}

func writeSummary(cells Cells, s summary) error {
	var nanos int64
	if !s.taken.IsZero() {
		nanos = s.taken.UnixNano()
	}
	data := appendIntegers(nil, formatVersion, s.writes.Rows, s.writes.Growth, nanos, s.before.Rows, s.before.Growth)
	return cells.Set(summaryCell, appendNumbers(data, s.rows))
}

func writeTable(cells Cells, t *Table, writes Writes) error {
	size := 0
	for _, id := range slices.Sorted(maps.Keys(t.columns)) {
		data := t.columns[id].encode(t.taken)
		if size += len(data); size > maxStoredBytes {
			break
		}
		if err := cells.Set(id, data); err != nil {
			return err
		}
	}
	return writeSummary(cells, summary{writes, t.taken, t.before, t.Rows})
}

func readTable(cells Cells, s summary, r *catalog.Relation) (*Table, error) {
	t := &Table{Rows: s.rows, taken: s.taken, before: s.before, columns: map[int]*Column{}}
	for _, column := range r.LiveColumns() {
		data, err := cells.Get(column.ID)
		if err != nil {
			return nil, err
		}
		if c := decodeColumn(data, column.Type, s.taken); c != nil {
			t.columns[column.ID] = c
		}
	}
	return t, nil
}

func (c *Column) encode(taken time.Time) []byte {
	data := appendIntegers(nil, formatVersion, taken.UnixNano(), int64(c.typ.OID), int64(len(c.Common)), int64(len(c.Bounds)))
	data = appendNumbers(data, c.Nulls, c.Distinct, c.Width, c.Correlation)
	for _, f := range c.Common {
		data = appendNumbers(c.typ.StoreDelimited(data, f.Value), f.Share)
	}
	for _, v := range c.Bounds {
		data = c.typ.StoreDelimited(data, v)
	}
	return data
}

// decodeColumn returns nil unless data is of that type, and of the sample that was taken then.
func decodeColumn(data []byte, t *types.Type, taken time.Time) *Column {
	d := newDecoder(data)
	if d.integer() != taken.UnixNano() || d.integer() != int64(t.OID) {
		return nil
	}
	common, bounds := d.integer(), d.integer()
	c := &Column{typ: t, Nulls: d.number(0, 1), Distinct: d.number(0, math.MaxInt64), Width: d.number(0, math.MaxInt32), Correlation: d.number(-1, 1)}
	for ; common > 0 && !d.failed; common-- {
		c.Common = append(c.Common, Frequency{d.value(t), d.number(0, 1)})
	}
	for ; bounds > 0 && !d.failed; bounds-- {
		c.Bounds = append(c.Bounds, d.value(t))
	}
	if d.failed {
		return nil
	}
	return c.derive()
}

func appendIntegers(dst []byte, integers ...int64) []byte {
	for _, n := range integers {
		dst = binary.AppendVarint(dst, n)
	}
	return dst
}

func appendNumbers(dst []byte, numbers ...float64) []byte {
	for _, x := range numbers {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	return dst
}

// decoder reads the fields of a cell. It ignores what follows them, so a later release can add some.
type decoder struct {
	data   []byte
	failed bool
}

func newDecoder(data []byte) *decoder {
	d := &decoder{data: data}
	if d.integer() != formatVersion {
		d.failed = true
	}
	return d
}

func (d *decoder) integer() int64 {
	n, size := binary.Varint(d.data)
	d.data, d.failed = d.data[max(size, 0):], d.failed || size <= 0
	return n
}

func (d *decoder) number(least, most float64) float64 {
	if len(d.data) < 8 {
		d.failed = true
		return 0
	}
	x := math.Float64frombits(binary.LittleEndian.Uint64(d.data))
	d.data, d.failed = d.data[8:], d.failed || x < least || x > most || math.IsNaN(x)
	return x
}

func (d *decoder) value(t *types.Type) types.Value {
	v, rest, err := t.LoadDelimited(d.data)
	d.data, d.failed = rest, d.failed || err != nil || v.IsNull()
	return v
}
