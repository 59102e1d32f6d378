package types

import (
	"cmp"
	"math"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	rangeCodec = Codec{
		Parse: parseRange, Format: formatRange, Receive: receiveRange, Send: sendRange,
		AppendKey: appendRangeKey, Compare: compareRanges, Store: storeRange, Load: loadRange,
	}
}

// Range is the value of a range type. An empty one has no bounds.
type Range struct {
	Lower, Upper Bound
	Empty        bool
}

// Bound is one end of a range. Its Value is NULL if the range has no limit there.
type Bound struct {
	Value     Value
	Inclusive bool
	IsUpper   bool
}

// EmptyRange is the empty range of any type.
var EmptyRange = NewObject(&Range{Empty: true})

// Range returns the value of a range type.
func (v Value) Range() *Range { return v.Object().(*Range) }

// Size implements Object.
func (r *Range) Size() int { return 24 + r.Lower.Value.Size() + r.Upper.Value.Size() }

// side is -1 or 1 for a bound below or above all values, and otherwise 0.
func (b Bound) side() int {
	if !b.Value.IsNull() {
		return 0
	}
	return b.outward()
}

// nudge is -1 or 1 for a bound just below or above its value, and 0 for one at it.
func (b Bound) nudge() int {
	if b.Inclusive || b.Value.IsNull() {
		return 0
	}
	return -b.outward()
}

func (b Bound) outward() int {
	if b.IsUpper {
		return 1
	}
	return -1
}

// CompareBounds orders two bounds of the range type t, upper or lower.
func (t *Type) CompareBounds(a, b Bound) int {
	if a.Value.IsNull() || b.Value.IsNull() {
		return cmp.Compare(a.side(), b.side())
	}
	return cmp.Or(t.Elem.Compare(a.Value, b.Value), cmp.Compare(a.nudge(), b.nudge()))
}

// MakeRange returns the range of type t between two bounds, in its canonical form.
func (t *Type) MakeRange(lower, upper Bound) (Value, error) {
	r := &Range{
		Lower: Bound{Value: lower.Value, Inclusive: lower.Inclusive && !lower.Value.IsNull()},
		Upper: Bound{Value: upper.Value, Inclusive: upper.Inclusive && !upper.Value.IsNull(), IsUpper: true},
	}
	if !lower.Value.IsNull() && !upper.Value.IsNull() && t.Elem.Compare(lower.Value, upper.Value) > 0 {
		return Null, pgerror.New(pgerror.DataException, "range lower bound must be less than or equal to range upper bound")
	}
	if t.CompareBounds(r.Lower, r.Upper) > 0 {
		return EmptyRange, nil
	}
	if err := cmp.Or(t.canonicalize(&r.Lower), t.canonicalize(&r.Upper)); err != nil {
		return Null, err
	}
	if t.CompareBounds(r.Lower, r.Upper) > 0 {
		return EmptyRange, nil
	}
	return NewObject(r), nil
}

// LastDate is the highest finite date, in days since 2000-01-01. The infinite
// dates are the ends of int32.
const LastDate = 2145031948

// canonicalize gives a bound of a discrete range the form that it has in [a,b).
func (t *Type) canonicalize(b *Bound) error {
	if b.Value.IsNull() || b.Inclusive != b.IsUpper {
		return nil
	}
	n, last, code := b.Value.Int(), int64(math.MaxInt64), pgerror.NumericValueOutOfRange
	switch t.OID {
	case Int8Range.OID:
	case Int4Range.OID:
		last = math.MaxInt32
	case DateRange.OID:
		if n == math.MinInt32 || n == math.MaxInt32 {
			return nil
		}
		last, code = LastDate, pgerror.DatetimeFieldOverflow
	default:
		return nil
	}
	if n == last {
		return pgerror.New(code, "%s out of range", t.Elem)
	}
	b.Value, b.Inclusive = NewInt(n+1), !b.Inclusive
	return nil
}

func parseRange(t *Type, env *Env, literal string) (Value, error) {
	malformed := func(detail string) (Value, error) {
		return Null, pgerror.New(pgerror.InvalidTextRepresentation, `malformed range literal: "%s"`, literal).WithDetail("%s", detail)
	}
	text := strings.Trim(literal, spaces)
	if strings.EqualFold(text, "empty") {
		return EmptyRange, nil
	}
	if text == "" || text[0] != '[' && text[0] != '(' {
		return malformed("Missing left parenthesis or bracket.")
	}
	lowerText, noLower, rest := scanMember(text[1:], ",)]")
	if !strings.HasPrefix(rest, ",") {
		return malformed("Missing comma after lower bound.")
	}
	upperText, noUpper, rest := scanMember(rest[1:], ",)]")
	switch {
	case rest == "":
		return malformed("Unexpected end of input.")
	case rest[0] == ',':
		return malformed("Too many commas.")
	case len(rest) > 1:
		return malformed("Junk after right parenthesis or bracket.")
	}
	lower, upper := Bound{Inclusive: text[0] == '['}, Bound{Inclusive: rest[0] == ']'}
	var err error
	if !noLower {
		lower.Value, err = t.Elem.Parse(env, lowerText)
	}
	if !noUpper && err == nil {
		upper.Value, err = t.Elem.Parse(env, upperText)
	}
	if err != nil {
		return Null, err
	}
	return t.MakeRange(lower, upper)
}

func formatRange(t *Type, env *Env, dst []byte, v Value) []byte {
	r := v.Range()
	if r.Empty {
		return append(dst, "empty"...)
	}
	bound := func(dst []byte, b Bound) []byte {
		if b.Value.IsNull() {
			return dst
		}
		return formatMember(t.Elem, env, dst, b.Value, "()[],")
	}
	dst = append(dst, "(["[NewBool(r.Lower.Inclusive).Int()])
	dst = bound(append(bound(dst, r.Lower), ','), r.Upper)
	return append(dst, ")]"[NewBool(r.Upper.Inclusive).Int()])
}

// The flags that start a range's binary and stored forms. Those of the upper
// bound are the lower bound's, shifted left by one.
const (
	rangeEmpty     = 0x01
	rangeInclusive = 0x02
	rangeUnbounded = 0x08
)

func writeRange(dst []byte, r *Range, write func([]byte, Value) []byte) []byte {
	if r.Empty {
		return append(dst, rangeEmpty)
	}
	flags := len(dst)
	dst = append(dst, 0)
	for i, b := range [...]Bound{r.Lower, r.Upper} {
		if b.Inclusive {
			dst[flags] |= rangeInclusive << i
		}
		if b.Value.IsNull() {
			dst[flags] |= rangeUnbounded << i
		} else {
			dst = write(dst, b.Value)
		}
	}
	return dst
}

func readRange(t *Type, data []byte, read func(*reader) (Value, error), invalid func() *pgerror.Error) (Value, error) {
	r := reader{data: data}
	flags := r.byte()
	var bounds [2]Bound
	for i := range bounds {
		if flags&(rangeEmpty|rangeUnbounded<<i) == 0 {
			v, err := read(&r)
			if err != nil {
				return Null, err
			}
			bounds[i] = Bound{Value: v, Inclusive: flags&(rangeInclusive<<i) != 0}
		}
	}
	switch {
	case !r.done():
		return Null, invalid()
	case flags&rangeEmpty != 0:
		return EmptyRange, nil
	}
	return t.MakeRange(bounds[0], bounds[1])
}

func sendRange(t *Type, env *Env, dst []byte, v Value) []byte {
	return writeRange(dst, v.Range(), func(dst []byte, v Value) []byte { return sendMember(t.Elem, env, dst, v) })
}

func receiveRange(t *Type, env *Env, data []byte) (Value, error) {
	return readRange(t, data, func(r *reader) (Value, error) { return r.receive(t.Elem, env) }, t.InvalidBinary)
}

func storeRange(t *Type, dst []byte, v Value) []byte {
	return writeRange(dst, v.Range(), t.Elem.StoreDelimited)
}

func loadRange(t *Type, data []byte) (Value, error) {
	v, err := readRange(t, data, func(r *reader) (Value, error) { return r.load(t.Elem) }, t.Corrupt)
	if err != nil {
		return Null, t.Corrupt() // bounds out of order, too, which in a client's value are the client's fault
	}
	return v, nil
}

func compareRanges(t *Type, v, w Value) int {
	a, b := v.Range(), w.Range()
	if a.Empty || b.Empty {
		return compareBools(b.Empty, a.Empty)
	}
	return cmp.Or(t.CompareBounds(a.Lower, b.Lower), t.CompareBounds(a.Upper, b.Upper))
}

func appendRangeKey(t *Type, dst []byte, v Value) []byte {
	r := v.Range()
	if r.Empty {
		return append(dst, 0)
	}
	for _, b := range [...]Bound{r.Lower, r.Upper} {
		if dst = append(dst, byte(b.side()+2)); !b.Value.IsNull() {
			dst = append(t.Elem.AppendDelimitedKey(dst, b.Value), byte(b.nudge()+2))
		}
	}
	return dst
}
