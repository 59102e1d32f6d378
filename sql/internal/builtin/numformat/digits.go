package numformat

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	integer := func(t *template, v types.Value) (string, int) { return t.exactDigits(decimal.FromInt(v.Int())) }
	declareToChar("int4", integer)
	declareToChar("int8", integer)
	declareToChar("numeric", func(t *template, v types.Value) (string, int) { return t.exactDigits(decimal.Of(v)) })
	declareToChar("float4", func(t *template, v types.Value) (string, int) { return t.floatDigits(v.Float(), 6) })
	declareToChar("float8", func(t *template, v types.Value) (string, int) { return t.floatDigits(v.Float(), 15) })
}

// declareToChar takes a function that spells a number as a template needs it,
// and says how many digits it meant to put after the point.
func declareToChar(typeName string, spell func(*template, types.Value) (digits string, after int)) {
	fn.Stable("to_char("+typeName+", text) text", fn.PerSite(func(*fn.Site) fn.Call {
		var last lastTemplate
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			t, err := last.parse(args[1].Text())
			if err != nil {
				return types.Null, err
			}
			digits, after := spell(t, args[0])
			if t.scientific {
				return types.NewText(digits), nil
			}
			out, err := t.write(digits, after)
			return types.NewBytes(out), err
		}
	}))
}

func (t *template) exactDigits(d decimal.Decimal) (string, int) {
	switch {
	case t.scientific && !d.IsFinite():
		return t.scientificOverflow(), 0
	case t.scientific:
		return spaceForSign(fmt.Sprintf("%se%+03d", d.Shift(-d.Exponent()).Round(t.after), d.Exponent())), 0
	case t.roman:
		return roman(d.Round(0).Float64()), 0
	}
	return d.Shift(t.shift).Round(t.after).String(), t.after
}

// floatDigits writes no more than the digits that the float's type is sure of.
func (t *template) floatDigits(x float64, significant int) (string, int) {
	finite := math.Abs(x) <= math.MaxFloat64
	switch {
	case t.scientific && !finite:
		return t.scientificOverflow(), 0
	case t.scientific:
		return spaceForSign(strconv.FormatFloat(x, 'e', t.after, 64)), 0
	case t.roman:
		return roman(math.RoundToEven(x)), 0
	}
	spell := func(x float64, after int) string {
		if !finite {
			return decimal.FromFloat(x, significant).String()
		}
		return strconv.FormatFloat(x, 'f', after, 64)
	}
	x *= math.Pow10(t.shift)
	after := max(0, min(t.after, significant-len(spell(math.Abs(x), 0))))
	return spell(x, after), after
}

func spaceForSign(s string) string {
	if s[0] == '-' {
		return s
	}
	return " " + s
}

func (t *template) scientificOverflow() string { return " " + overflow(t.before, t.after+len("e+00")) }

func overflow(before, after int) string {
	return strings.Repeat("#", before) + "." + strings.Repeat("#", after)
}

const romanWidth = 15

var numerals = [...]struct {
	value  float64
	symbol string
}{
	{1000, "M"}, {900, "CM"}, {500, "D"}, {400, "CD"}, {100, "C"}, {90, "XC"},
	{50, "L"}, {40, "XL"}, {10, "X"}, {9, "IX"}, {5, "V"}, {4, "IV"}, {1, "I"},
}

func roman(n float64) (s string) {
	if !(1 <= n && n < 4000) {
		return strings.Repeat("#", romanWidth)
	}
	for _, numeral := range numerals {
		for ; n >= numeral.value; n -= numeral.value {
			s += numeral.symbol
		}
	}
	return s
}
