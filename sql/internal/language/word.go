package language

import (
	"strings"
	"unicode/utf8"
)

// scanAlnum reads a token that starts with a letter or a digit. Its first run of
// them may be all of it, or the start of something longer.
func scanAlnum(s string) (Kind, string) {
	rest := skip(s, inWord)
	kind, digits := classify(s[:len(s)-len(rest)], ASCIIWord, Word, NumWord), skip(s, isDigit)
	if digits == s && (rest == "" || rest[0] == ' ') {
		return kind, rest
	}
	if exponent := skipExponent(digits); digits != s && exponent != digits {
		return Scientific, exponent
	}
	if kind, rest := scanAddress(s); kind != none {
		return kind, rest
	}
	switch {
	case digits == rest && after(rest, ".", isDigit):
		return scanFraction(rest)
	case digits == rest:
		kind = Unsigned
	case kind == NumWord && strings.HasPrefix(rest, "@"):
		if end, ok := skipHost(rest[1:]); ok {
			return Email, end
		}
	case kind == ASCIIWord && strings.HasPrefix(rest, "://"):
		return Protocol, rest[len("://"):]
	}
	if kind != Word && strings.HasPrefix(rest, "/") || kind != Word && kind != Unsigned && after(rest, ".", inFileName) {
		if kind, rest := scanPath(rest); kind != none {
			return kind, rest
		}
	}
	if end := skipHyphenated(rest); kind != Unsigned && end != rest {
		return classify(s[:len(s)-len(end)], ASCIICompound, Compound, NumCompound), end
	}
	return kind, rest
}

func classify(word string, ascii, letters, withDigits Kind) Kind {
	kind := ascii
	for i := range len(word) {
		switch {
		case isDigit(rune(word[i])):
			return withDigits
		case word[i] >= utf8.RuneSelf:
			kind = letters
		}
	}
	return kind
}

// skipHyphenated passes over each hyphen that a word follows. A number is no word.
func skipHyphenated(s string) string {
	for after(s, "-", isAlnum) && starts(skip(s[1:], isDigit), inWord) {
		s = skip(s[1:], inWord)
	}
	return s
}

func skipExponent(s string) string {
	switch {
	case after(s, "eE", isDigit):
		return skip(s[1:], isDigit)
	case s != "" && s[0]|0x20 == 'e' && after(s[1:], "+-", isDigit):
		return skip(s[2:], isDigit)
	}
	return s
}

// scanFraction reads the rest of a number from its point.
func scanFraction(s string) (Kind, string) {
	s = skip(s[1:], isDigit)
	if rest := skipExponent(s); rest != s {
		return Scientific, rest
	}
	kind := Float
	for after(s, ".", isDigit) {
		kind, s = Version, skip(s[1:], isDigit)
	}
	return kind, s
}

// scanSigned reads what follows a sign. A version has none.
func scanSigned(s string) (Kind, string) {
	rest := skip(s, isDigit)
	switch exponent := skipExponent(rest); {
	case rest == s:
		return none, s
	case exponent != rest:
		return Scientific, exponent
	case !after(rest, ".", isDigit):
		return Signed, rest
	}
	if kind, rest := scanFraction(rest); kind != Version {
		return kind, rest
	}
	return Blank, s
}
