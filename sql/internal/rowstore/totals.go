package rowstore

import (
	"bytes"
	"math/big"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/types"
)

// A count or a sum index is a set of 64-bit counters for each group:
//
//	group, class, 0      the rows whose measure is of the class
//	group, class, 1 + i  the sum of the ith limb of their coefficients
//
// A class is a scale, or one of the constants below. Adding to counters commutes,
// and deleting a row takes away just what it brought, so a sum has the scale,
// NaN or infinity of the rows that are left, and a group without rows has no key.
const (
	classNull = -1 - iota
	classNaN
	classInfinity
	classNegInfinity
)

// limbBase leaves a counter room for nine billion rows.
const limbBase = 1_000_000_000

var specialClasses = map[int64]decimal.Decimal{classNaN: decimal.NaN, classInfinity: decimal.Infinity, classNegInfinity: decimal.NegInfinity}

func (s *keySource) totals() recordlayer.KeyExpression {
	var group []byte
	var limbs []int64
	return recordlayer.GroupBy(s.fanOut(s.groupColumns()+3, func(f *fanOut, row Row, keys []types.Value) {
		var class int64
		group = s.appendGroup(group[:0], keys)
		class, limbs = s.classify(row, append(limbs[:0], 1))
		for i, amount := range limbs {
			f.data = tuple.AppendInt(tuple.AppendInt(tuple.AppendInt(append(f.data, group...), class), int64(i)), amount)
			f.endTuple()
		}
	}), s.groupColumns()+2)
}

// classify returns the class of a row's measure, and appends its limbs, lowest first.
func (s *keySource) classify(row Row, limbs []int64) (class int64, _ []int64) {
	switch {
	case s.measure == nil || row[s.measureAt].IsNull():
		return classNull, limbs
	case s.index.Method != catalog.MethodSum:
		return 0, limbs
	case s.measure.Type.Layout() == types.LayoutInt:
		return 0, appendLimbs(limbs, row[s.measureAt].Int())
	}
	d := decimal.Of(row[s.measureAt])
	switch {
	case d.IsNaN():
		return classNaN, limbs
	case d.IsInf() && d.Sign() > 0:
		return classInfinity, limbs
	case d.IsInf():
		return classNegInfinity, limbs
	}
	coefficient := d.Shift(d.Scale())
	if n, ok := coefficient.Int64(); ok {
		return int64(d.Scale()), appendLimbs(limbs, n)
	}
	base, limb := big.NewInt(limbBase), new(big.Int)
	for n := new(big.Int).Set(coefficient.BigInt()); n.Sign() != 0; {
		n.QuoRem(n, base, limb)
		limbs = append(limbs, limb.Int64())
	}
	return int64(d.Scale()), limbs
}

func appendLimbs(limbs []int64, n int64) []int64 {
	for ; n != 0; n /= limbBase {
		limbs = append(limbs, n%limbBase)
	}
	return limbs
}

// Totals reads a count or a sum index.
type Totals struct {
	cursor *recordlayer.Cursor
	ranges ranges
	groups *groupDecoder

	store *Store
	snap  kv.Snapshot
	tick  func() error
	// pending says that the cursor is on a counter that has not been read.
	pending bool
	group   []byte
}

// NewTotals returns a reader, which may be opened any number of times.
func NewTotals(r *catalog.Relation, x *catalog.Index) *Totals {
	return &Totals{cursor: recordlayer.NewCursor(recordType(r), storedIndex(r, x, nil)), ranges: newRanges(x, false), groups: newGroupDecoder(x)}
}

// Open starts the groups of a span. An error from tick, which is called for each step, ends them.
func (t *Totals) Open(store *Store, snap kv.Snapshot, span Span, tick func() error) {
	t.store, t.snap, t.tick, t.pending = store, snap, tick, false
	t.cursor.Close()
	t.ranges.reset(&span)
}

// Next puts in dst the keys of the next group, and then its number of rows, the
// number of them that have a measure, and the sum of those as numeric.
func (t *Totals) Next(dst []types.Value) (bool, error) {
	for !t.pending {
		r, ok := t.ranges.next()
		if err := t.tick(); !ok || err != nil {
			return false, err
		}
		t.cursor.Open(t.store.records, t.snap, r, recordlayer.ScanOptions{})
		if t.pending = t.cursor.Next(); t.cursor.Err() != nil {
			return false, t.cursor.Err()
		}
	}
	err := t.readGroup(dst)
	return err == nil, err
}

func (t *Totals) readGroup(dst []types.Value) error {
	counter, err := tuple.Skip(t.cursor.Key(), len(t.groups.wanted))
	if err != nil {
		return errDamagedKey()
	}
	t.group = append(t.group[:0], t.cursor.Key()[:len(t.cursor.Key())-len(counter)]...)
	var sum tally
	for ; t.pending && tuple.HasPrefix(t.cursor.Key(), t.group); t.pending = t.cursor.Next() {
		amount, err := t.cursor.Total()
		if err == nil {
			err = sum.add(bytes.TrimPrefix(t.cursor.Key(), t.group), amount)
		}
		if err != nil {
			return err
		}
	}
	results := dst[len(t.ranges.columns):]
	results[0], results[1], results[2] = types.NewInt(sum.rows), types.NewInt(sum.values), types.Null
	if sum.values > 0 {
		results[2] = sum.total.Value()
	}
	if err := t.groups.decode(dst, t.group); err != nil {
		return err
	}
	if err := t.cursor.Err(); err != nil {
		return err
	}
	return t.tick()
}

// tally adds up the counters of a group.
type tally struct {
	rows, values int64
	total        decimal.Decimal
}

func (t *tally) add(counter []byte, amount int64) error {
	var buffer [2]tuple.Element
	parts, err := tuple.Split(buffer[:0], counter)
	if err != nil || len(parts) != 2 || parts[0].Kind() != tuple.Int || parts[1].Kind() != tuple.Int {
		return errDamagedKey()
	}
	class, limb := parts[0].Int(), parts[1].Int()
	term := decimal.New(amount, int(max(class, 0)))
	for ; limb > 1; limb-- {
		term = term.Mul(decimal.FromInt(limbBase))
	}
	if limb == 0 {
		if t.rows += amount; class == classNull {
			return nil
		}
		if t.values, term = t.values+amount, specialClasses[class]; class >= 0 {
			term = decimal.New(0, int(class))
		}
	}
	t.total = t.total.Add(term)
	return nil
}

// Close lets go of the transaction.
func (t *Totals) Close() {
	t.cursor.Close()
	t.store, t.snap, t.pending, t.ranges.done = nil, kv.Snapshot{}, false, true
}
