package numformat

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Stable("to_number(text, text) numeric", fn.PerSite(func(*fn.Site) fn.Call {
		var last lastTemplate
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			t, err := last.parse(args[1].Text())
			if err != nil || t.source == "" {
				return types.Null, err
			}
			d, err := t.read(args[0].Text())
			return d.Value(), err
		}
	}))
}

// reader picks a number out of text. It is lenient: an item that does not find
// what it stands for passes over a character, or over nothing.
type reader struct {
	*template
	rest string
	// sign is 0 until one is found.
	sign            byte
	digits          []byte
	whole, fraction int
	afterPoint      bool
}

func (t *template) read(text string) (decimal.Decimal, error) {
	switch {
	case t.scientific:
		return decimal.NaN, pgerror.New(pgerror.FeatureNotSupported, `"EEEE" not supported for input`)
	case t.roman:
		return decimal.NaN, pgerror.New(pgerror.FeatureNotSupported, `"RN" not supported for input`)
	}
	r := reader{template: t, rest: text}
	for _, it := range t.items {
		r.readItem(it)
	}
	d, err := decimal.Parse(string(cmp.Or(r.sign, ' ')) + strings.TrimSuffix(string(r.digits), "."))
	switch {
	case err != nil:
		return d, err
	case !d.IsZero() && d.Exponent() >= t.before+t.shift:
		return d, pgerror.New(pgerror.NumericValueOutOfRange, "numeric field overflow")
	case !t.shifted:
		return d, nil
	}
	factor, err := decimal.FromInt(10).Pow(decimal.FromInt(int64(-t.shift)))
	return d.Mul(factor), err
}

func (r *reader) readItem(it item) {
	switch it.keyword {
	case "":
		r.skip()
	case "9", "0", ".", "D":
		r.readPlace(it.keyword == "9" || it.keyword == "0")
	case ",", "G":
		if !r.fill && r.at(",") {
			r.skip()
		}
	case "L":
		r.skipSymbol()
	case "TH":
		if !r.point {
			r.skipSymbol()
			r.skipSymbol()
		}
	case "MI", "PL", "SG":
		if found := it.keyword != "PL" && r.readSign("-") || it.keyword != "MI" && r.readSign("+"); !found {
			r.skipSymbol()
		}
	}
}

// at reports whether one of some characters comes next.
func (r *reader) at(chars string) bool {
	return r.rest != "" && strings.IndexByte(chars, r.rest[0]) >= 0
}

func (r *reader) skip() {
	_, size := utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
}

const decimalDigits = "0123456789"

// skipSymbol passes over a character unless it could belong to the number.
func (r *reader) skipSymbol() {
	if !r.at(decimalDigits + ".,+-") {
		r.skip()
	}
}

func (r *reader) readSign(signs string) bool {
	if !r.at(signs) {
		return false
	}
	if r.sign = '-'; r.at("+") {
		r.sign = '+'
	}
	r.skip()
	return true
}

func (r *reader) readPlace(isDigit bool) {
	r.rest = strings.TrimPrefix(r.rest, " ")
	if r.sign == 0 && isDigit && r.whole+r.fraction == 0 && !r.readSign("+-") && r.brackets {
		r.readSign("<")
	}
	switch digit := r.at(decimalDigits); {
	case digit && !r.afterPoint:
		r.whole++
	case digit && r.fraction < r.after:
		r.fraction++
	case r.at(".") && r.point && !r.afterPoint:
		r.afterPoint = true
	default:
		if !r.signMayTrail(r.plus || r.minus) || !r.readSign("+-") {
			r.skip()
		}
		return
	}
	r.digits, r.rest = append(r.digits, r.rest[0]), r.rest[1:]
	if r.signMayTrail(r.anchored) {
		r.readSign("+-")
	}
}

func (r *reader) signMayTrail(allowed bool) bool {
	return allowed && r.sign == 0 && r.whole+r.fraction > 0
}
