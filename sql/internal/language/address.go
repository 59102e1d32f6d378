package language

import (
	"strings"
	"unicode"
)

// scanAddress reads a host, an email address or a URL.
func scanAddress(s string) (Kind, string) {
	end, _ := skipLabels(s)
	if end != s && strings.HasPrefix(end, "@") {
		if rest, ok := skipHost(end[1:]); ok {
			return Email, rest
		}
	}
	rest, ok := skipHost(s)
	switch {
	case !ok:
		return none, s
	case after(rest, "/", inURL):
		return URL, skip(rest, inURL)
	}
	return Host, rest
}

// skipLabels passes over runs of letters and digits that are joined by one of
// ".-_". It also returns what follows the last that could be a top-level domain,
// or s if none could.
func skipLabels(s string) (rest, afterDomain string) {
	rest, afterDomain = skip(s, isASCIIAlnum), s
	for rest != s && after(rest, ".-_", isASCIIAlnum) {
		end := skip(rest[1:], isASCIIAlnum)
		if rest[0] == '.' && len(rest)-len(end) > len(".x") && skip(rest[1:], isASCIILetter) == end {
			afterDomain = end
		}
		rest = end
	}
	return rest, afterDomain
}

func skipHost(s string) (rest string, ok bool) {
	_, rest = skipLabels(s)
	if digits := skip(s, isDigit); rest == s || digits != s && skipExponent(digits) != digits {
		return s, false
	}
	if after(rest, ":", isDigit) {
		rest = skip(rest[1:], isDigit)
	}
	return rest, true
}

func inURL(r rune) bool {
	return ' ' < r && r < unicode.MaxASCII && !strings.ContainsRune("\"<>\\^`{|}", r)
}

func inFileName(r rune) bool { return r == '_' || isASCIIAlnum(r) }

// scanPath reads as much of a path as ends in a name or in "..". It starts at a
// slash, a tilde or a dot.
func scanPath(s string) (kind Kind, rest string) {
	for first := true; ; first = false {
		switch {
		case strings.HasPrefix(s, ".."):
			if s = s[2:]; s != "" && s[0] != '/' && !starts(s, unicode.IsSpace) {
				return kind, rest
			}
			kind, rest = File, s
		case starts(s, inFileName) || after(s, ".~", inFileName):
			for more := true; more; more = after(s, ".", inFileName) {
				s = skip(s[1:], func(r rune) bool { return r == '-' || inFileName(r) })
			}
			kind, rest = File, s
		case strings.HasPrefix(s, ".") || strings.HasPrefix(s, "~"):
			s = s[1:]
		case !first:
			return kind, rest
		}
		if !strings.HasPrefix(s, "/") {
			return kind, rest
		}
		s = s[1:]
	}
}
