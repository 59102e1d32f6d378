package numformat

import (
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// keywords are written in either case, but not a mixture. Those that begin
// with another come first.
var keywords = strings.Fields("EEEE FM MI PL PR RN SG SP TH S B C D G L V , . 0 9")

// item is a keyword in upper case, or a literal character.
type item struct {
	keyword string
	text    string
}

type template struct {
	source string
	items  []item

	// before and after count the digits around the point, and shift those after V.
	before, after, shift int
	// firstZero is the first digit before the point that is always written, or
	// -1. lastZero counts the digits up to the last 0 on either side.
	firstZero, lastZero int
	// beforeSign counts the digits before an S that comes before the point, or is -1.
	beforeSign int

	point, shifted, fill, blank, roman, scientific bool
	// These are S, PR, MI or SG, and PL or SG.
	anchored, brackets, minus, plus bool
}

// lastTemplate spares a call site from parsing its template for each row.
type lastTemplate struct{ atomic.Pointer[template] }

func (last *lastTemplate) parse(source string) (*template, error) {
	if t := last.Load(); t != nil && t.source == source {
		return t, nil
	}
	t := &template{source: strings.Clone(source), firstZero: -1, beforeSign: -1}
	for rest, quoted := t.source, false; rest != ""; {
		if keyword := keywordAt(rest); keyword != "" && !quoted {
			if problem := t.note(keyword); problem != "" {
				return nil, pgerror.New(pgerror.SyntaxError, "%s", problem)
			}
			t.items, rest = append(t.items, item{keyword, rest[:len(keyword)]}), rest[len(keyword):]
			continue
		}
		switch {
		case rest[0] == '"':
			rest, quoted = rest[1:], !quoted
			continue
		case rest[0] == '\\' && len(rest) > 1 && (quoted || rest[1] == '"'):
			rest = rest[1:]
		}
		_, size := utf8.DecodeRuneInString(rest)
		t.items, rest = append(t.items, item{text: rest[:size]}), rest[size:]
	}
	last.Store(t)
	return t, nil
}

func keywordAt(s string) string {
	for _, keyword := range keywords {
		if strings.HasPrefix(s, keyword) || strings.HasPrefix(s, strings.ToLower(keyword)) {
			return keyword
		}
	}
	return ""
}

// note records what a keyword says of the whole template, and returns any conflict.
func (t *template) note(keyword string) (problem string) {
	if problem = t.conflict(keyword); problem != "" {
		return problem
	}
	switch keyword {
	case "9", "0":
		t.noteDigit(keyword == "0")
	case ".", "D":
		t.point = true
	case "S":
		if t.anchored = true; !t.point {
			t.beforeSign = t.before
		}
	case "MI", "PL", "SG":
		t.minus, t.plus = t.minus || keyword != "PL", t.plus || keyword != "MI"
	case "PR":
		t.brackets = true
	case "V":
		t.shifted = true
	case "FM":
		t.fill = true
	case "B":
		t.blank = t.blank || t.before+t.after == 0
	case "RN":
		t.roman = true
	case "EEEE":
		t.scientific = true
	}
	return ""
}

func (t *template) noteDigit(zero bool) {
	if zero && !t.point && t.firstZero < 0 {
		t.firstZero = t.before
	}
	switch {
	case t.shifted && !zero:
		t.shift++
	case t.point:
		t.after++
	default:
		t.before++
	}
	if zero {
		t.lastZero = t.before + t.after
	}
}

func (t *template) conflict(keyword string) string {
	signed, isPoint := t.anchored || t.minus || t.plus, keyword == "." || keyword == "D"
	switch {
	case t.scientific:
		return `"EEEE" must be the last pattern used`
	case t.brackets && (keyword == "9" || keyword == "0"):
		return `"` + keyword + `" must be ahead of "PR"`
	case isPoint && t.point:
		return "multiple decimal points"
	case isPoint && t.shifted, keyword == "V" && t.point:
		return `cannot use "V" and decimal point together`
	case keyword == "S" && t.anchored:
		return `cannot use "S" twice`
	case keyword == "S" && (signed || t.brackets):
		return `cannot use "S" and "PL"/"MI"/"SG"/"PR" together`
	case t.anchored && (keyword == "MI" || keyword == "PL" || keyword == "SG"):
		return `cannot use "S" and "` + keyword + `" together`
	case keyword == "PR" && signed:
		return `cannot use "PR" and "S"/"PL"/"MI"/"SG" together`
	case keyword == "EEEE" && (signed || t.brackets || t.fill || t.blank || t.roman || t.shifted):
		return `"EEEE" is incompatible with other formats`
	}
	return ""
}
