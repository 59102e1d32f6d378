package datetime

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// scanner matches input to a template. A value of zero counts as not given.
type scanner struct {
	input string
	at    int
	// exact is set by FX. Until then spaces are skipped, and spare counts those
	// that the template has not accounted for.
	exact bool
	spare int

	values     [slotCount]int
	convention convention
	twelveHour bool
	yearDigits int
	precision  int
	zoneSign   int
}

func badInput(format string, args ...any) *pgerror.Error {
	return pgerror.New(pgerror.InvalidDatetimeFormat, format, args...)
}

func (s *scanner) rest() string { return s.input[s.at:] }

func (s *scanner) skipSpaces() int {
	start := s.at
	s.at = skip(s.input, s.at, isSpace, "")
	return s.at - start
}

func (s *scanner) skipCharacter() {
	_, size := utf8.DecodeRuneInString(s.rest())
	s.at += size
}

func (s *scanner) scan(t Template) error {
	nodes := t.nodes
	for s.exact = t.standard; len(nodes) > 0 && s.rest() != ""; nodes = nodes[1:] {
		n := &nodes[0]
		if n.pattern != nil && n.pattern.slot == slotFixed {
			s.exact = true
			continue
		}
		if !s.exact && (n.pattern != nil || len(nodes) == len(t.nodes)) {
			s.spare += s.skipSpaces()
		}
		if n.pattern == nil {
			if err := s.character(n, t.standard); err != nil {
				return err
			}
			continue
		}
		if err := s.field(n, nodes[1:]); err != nil {
			return err
		}
		if !s.exact {
			s.spare = s.skipSpaces()
		}
	}
	switch s.skipSpaces(); {
	case !t.standard:
	case len(nodes) > 0:
		return badInput("input string is too short for datetime format")
	case s.rest() != "":
		return badInput("trailing characters remain in input string after datetime format")
	}
	return nil
}

func (s *scanner) character(n *node, standard bool) error {
	switch c := at(s.input, s.at); {
	case standard && !strings.HasPrefix(s.rest(), n.text):
		if n.separator {
			return badInput(`unmatched format separator "%s"`, n.text)
		}
		return badInput(`unmatched format character "%s"`, n.text)
	case !s.exact && (n.separator && !isSpace(c) && !isPunctuation(c) || !n.separator && s.spare > 0):
		s.spare--
	default:
		s.skipCharacter()
	}
	return nil
}

func (s *scanner) field(n *node, following []node) error {
	p := n.pattern
	if p.convention != 0 && cmp.Or(s.convention, p.convention) != p.convention {
		return badInput("invalid combination of date conventions").
			WithHint("Do not mix Gregorian and ISO week date conventions in a formatting template.")
	}
	s.convention = cmp.Or(s.convention, p.convention)
	s.twelveHour = s.twelveHour || p.twelveHour() || p.slot == slotMeridiem
	var value int
	var err error
	switch {
	case p.slot == slotZoneName || p.slot == slotOffset:
		return pgerror.New(pgerror.FeatureNotSupported, `formatting field "%s" is only supported in to_char`, n.text)
	case p.words != nil:
		value, err = s.word(n)
	case p.name == "Y,YYY":
		value, err = s.groupedYear()
	default:
		value, err = s.quantity(n, following)
	}
	if err != nil {
		return err
	}
	if old := s.values[p.slot]; old != 0 && old != value && p.slot != slotQuarter {
		return badInput(`conflicting values for "%s" field in formatting string`, n.text).
			WithDetail("This value contradicts a previous setting for the same field type.")
	}
	if s.values[p.slot] = value; p.slot == slotYear {
		s.yearDigits = p.digits
	}
	if n.ordinal != "" && p.words == nil {
		s.skipCharacter()
		s.skipCharacter()
	}
	return nil
}

// word returns the number, from 1, of the longest of a pattern's words that comes next.
func (s *scanner) word(n *node) (value int, _ error) {
	rest, length := s.rest(), 0
	for i, word := range n.pattern.words {
		if len(word) > length && len(word) <= len(rest) && strings.EqualFold(rest[:len(word)], word) {
			value, length = i+1, len(word)
		}
	}
	if s.at += length; value == 0 {
		found, _, _ := strings.Cut(rest, " ")
		return 0, badInput(`invalid value "%s" for "%s"`, found, n.text).
			WithDetail("The given value did not match any of the allowed values for this field.")
	}
	return value, nil
}

func (s *scanner) groupedYear() (int, error) {
	thousands, rest, err := cutInt32(s.rest())
	digits := min(skip(rest, 1, isDigit, ""), 4)
	if err != nil || rest == s.rest() || at(rest, 0) != ',' || digits == 1 {
		return 0, badInput(`invalid input string for "Y,YYY"`)
	}
	years, _, err := cutInt32(rest[1:digits])
	s.at = len(s.input) - len(rest) + digits
	return thousands*1000 + years, err
}

// quantity reads a pattern's number, in the unit of its slot.
func (s *scanner) quantity(n *node, following []node) (int, error) {
	p := n.pattern
	switch p.slot {
	case slotZoneHour:
		s.offsetSign()
	case slotZoneMinute:
		s.zoneSign = cmp.Or(s.zoneSign, 1)
	}
	start := s.at
	value, err := s.number(n, n.compact || n.ordinal != "" || len(following) == 0 || !following[0].startsWithDigit())
	switch length := s.at - start; {
	case err != nil:
		return 0, err
	case p.slot == slotMilli && length < 3:
		value *= int(powersOfTen[3-length])
	case p.slot == slotMicro:
		if value *= int(powersOfTen[max(0, MaxPrecision-length)]); p.name != "US" {
			s.precision = p.digits
		}
	case p.slot == slotWeekday && p.convention == isoWeekDate:
		value = min(value, 7)%7 + 1
	case p.slot == slotYear && p.digits < 4 && length < 4:
		value = yearNear2020(value)
	}
	return value, nil
}

// offsetSign also finds a minus that was taken for a separator.
func (s *scanner) offsetSign() {
	c := at(s.input, s.at)
	if c == '+' || c == '-' || c == ' ' {
		s.at++
	} else if s.spare > 0 {
		c = s.input[s.at-1]
	}
	if s.zoneSign = 1; c == '-' {
		s.zoneSign = -1
	}
}

func yearNear2020(year int) int {
	switch {
	case year < 70, year >= 100 && year < 520:
		return year + 2000
	case year < 100:
		return year + 1900
	}
	return year + 1000
}

func (n *node) startsWithDigit() bool {
	if p := n.pattern; p != nil {
		return p.digits > 0 && p.slot != slotZoneHour
	}
	return isDigit(n.text[0])
}

// number reads all the digits if something else follows them, or else the pattern's width.
func (s *scanner) number(n *node, delimited bool) (int, error) {
	const fixedWidthHint = `If your source string is not fixed-width, try using the "FM" modifier.`
	s.skipSpaces()
	text, width := s.rest(), n.pattern.digits
	shown := strings.ToValidUTF8(text[:min(width, len(text))], "")
	if !delimited {
		if len(text) < width {
			return 0, badInput(`source string too short for "%s" formatting field`, n.text).
				WithDetail("Field requires %d characters, but only %d remain.", width, len(text)).WithHint(fixedWidthHint)
		}
		text = text[:width]
	}
	value, rest, err := cutInt32(text)
	switch s.at += len(text) - len(rest); {
	case err != nil:
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, `value for "%s" in source string is out of range`, n.text).
			WithDetail("Value must be in the range -2147483648 to 2147483647.")
	case rest == text:
		return 0, badInput(`invalid value "%s" for "%s"`, shown, n.text).WithDetail("Value must be an integer.")
	case !delimited && rest != "":
		return 0, badInput(`invalid value "%s" for "%s"`, shown, n.text).
			WithDetail("Field requires %d characters, but only %d could be parsed.", width, width-len(rest)).WithHint(fixedWidthHint)
	}
	return value, nil
}
