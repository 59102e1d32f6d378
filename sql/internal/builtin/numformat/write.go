package numformat

import (
	"bytes"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// writer lays a number's digits out over a template.
type writer struct {
	*template
	out []byte
	// digits has no sign. next is the one to write, and under FM none after
	// lastNeeded is written unless the template has a 0 for it.
	digits           string
	next, lastNeeded int
	sign             byte
	hasFraction      bool

	// place counts the template's digits and point, of which the first padding
	// are more than the number has. A trailing sign follows lastPlace.
	place, padding, lastPlace int
	// signDue says that a sign must still be written just before the first digit.
	signDue bool
	// inNumber says that the last place got a digit, so that a comma may follow.
	inNumber bool
}

func (t *template) newWriter(number string, after int) writer {
	w := writer{template: t, out: make([]byte, 0, len(t.source)+1), sign: '+', lastNeeded: -1, hasFraction: after > 0}
	if t.roman {
		w.digits, w.sign = number, 0
		return w
	}
	var negative bool
	if w.digits, negative = strings.CutPrefix(number, "-"); negative {
		w.sign = '-'
	}
	whole, _, _ := strings.Cut(w.digits, ".")
	before := t.before + t.shift
	if w.padding = before - len(whole); w.padding < 0 {
		w.digits, w.padding = overflow(before, after), 0
	}
	if t.fill && t.point && strings.Contains(w.digits, ".") {
		w.lastNeeded = max(len(strings.TrimRight(w.digits, "0"))-1, min(len(w.digits)-1, t.lastZero-w.padding))
	}
	w.signDue = !t.minus && (t.plus || negative || !t.fill || t.anchored)
	if w.lastPlace = before + after - 2; w.signDue || w.padding > 0 {
		w.lastPlace++
	}
	if t.point {
		w.lastPlace++
	}
	return w
}

func (t *template) write(number string, after int) ([]byte, error) {
	w := t.newWriter(number, after)
	for _, it := range t.items {
		switch it.keyword {
		case "":
			w.out = append(w.out, it.text...)
		case "9", "0", ".", "D":
			if !t.roman {
				w.writePlace(it.keyword == "0")
			}
		case ",", "G":
			w.writeIf(w.inNumber, ',')
		case "L":
			w.out = append(w.out, ' ')
		case "MI":
			w.writeIf(w.sign == '-', '-')
		case "PL":
			w.writeIf(w.sign == '+', '+')
		case "SG":
			w.out = append(w.out, w.sign)
		case "RN":
			for range romanWidth - len(w.digits) {
				w.pad()
			}
			w.writeInCaseOf(it, w.digits)
		case "TH":
			if err := w.writeOrdinal(it); err != nil {
				return nil, err
			}
		}
	}
	// A place for which the number has no digit ends the text.
	out, _, _ := bytes.Cut(w.out, []byte{0})
	return out, nil
}

func (w *writer) pad() {
	if !w.fill {
		w.out = append(w.out, ' ')
	}
}

func (w *writer) writeIf(condition bool, c byte) {
	if condition {
		w.out = append(w.out, c)
	} else {
		w.pad()
	}
}

func (w *writer) writeInCaseOf(it item, s string) {
	if it.text != it.keyword {
		s = strings.ToLower(s)
	}
	w.out = append(w.out, s...)
}

// leadingSign reports whether S puts the sign before the digits and not after them.
func (t *template) leadingSign() bool { return t.beforeSign >= 0 && t.beforeSign != t.before+t.shift }

func (w *writer) writePlace(zero bool) {
	zeroed := w.firstZero >= 0 && w.firstZero <= w.place
	// The 0 of 0.5 is left out, unless FM has left no fraction to stand for the number.
	idleZero := w.firstZero < 0 && w.next == 0 && w.digits[0] == '0' && w.hasFraction
	bare := w.lastNeeded >= 0 && w.digits[w.lastNeeded] == '.'
	if w.signDue && (w.place >= w.padding || zeroed) && (!idleZero || bare) {
		w.writeLeadingSign()
	}
	w.inNumber = false
	switch {
	case w.place < w.padding:
		w.writeIf(zeroed, '0')
		w.inNumber = zeroed
	case w.lastNeeded >= 0 && w.next > w.lastNeeded && !zero:
	case w.next >= len(w.digits):
		w.out = append(w.out, 0)
	case idleZero:
		w.writeIf(bare, '0')
	default:
		w.out, w.inNumber = append(w.out, w.digits[w.next]), w.digits[w.next] != '.'
	}
	if w.place >= w.padding {
		w.next++
	}
	if w.place++; w.place-1 != w.lastPlace || w.next == w.lastNeeded {
		return
	}
	if w.brackets && !w.signDue {
		w.writeIf(w.sign == '-', '>')
	} else if w.anchored && !w.leadingSign() {
		w.out = append(w.out, w.sign)
	}
}

func (w *writer) writeLeadingSign() {
	switch {
	case w.anchored && !w.leadingSign():
		return
	case w.anchored:
		w.out = append(w.out, w.sign)
	case w.brackets:
		w.writeIf(w.sign == '-', '<')
	default:
		w.writeIf(w.sign == '-', '-')
	}
	w.signDue = false
}

func (w *writer) writeOrdinal(it item) error {
	if w.roman || w.point || w.sign == '-' || w.digits[0] == '#' {
		return nil
	}
	padded := "0" + w.digits
	switch tens, units := padded[len(padded)-2], padded[len(padded)-1]; {
	case units < '0' || units > '9':
		return pgerror.New(pgerror.InvalidTextRepresentation, `"%s" is not a number`, w.digits)
	case tens == '1' || units > '3':
		w.writeInCaseOf(it, "TH")
	default:
		w.writeInCaseOf(it, [...]string{"TH", "ST", "ND", "RD"}[units-'0'])
	}
	return nil
}
