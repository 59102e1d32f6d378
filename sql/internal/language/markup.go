package language

import (
	"regexp"
	"strings"
)

var (
	entityPattern = regexp.MustCompile(`^&(?:#\d+|#[xX][[:xdigit:]]+|[A-Za-z:_][\pL\d:_.-]*);`)
	tagPattern    = regexp.MustCompile(strings.NewReplacer(
		"NAME", `(?:/[A-Za-z]|[A-Za-z:_])[\pL\d:_.-]*`,
		"ATTRIBUTES", `(?:[\w\s=#/:.&?%~-]|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")*`,
	).Replace(`(?s)^<(?:NAME(?:/|\sATTRIBUTES)?|(?:\?x|![dD])ATTRIBUTES|!--.*?--)>`))
	hidingPattern = regexp.MustCompile(`(?i)^</?(?:script|style)[\s>]`)
)

func scanEntity(s string) (Kind, string) { return scanPattern(Entity, entityPattern, s) }
func scanTag(s string) (Kind, string)    { return scanPattern(Tag, tagPattern, s) }

func scanPattern(kind Kind, pattern *regexp.Regexp, s string) (Kind, string) {
	if match := pattern.FindString(s); match != "" {
		return kind, s[len(match):]
	}
	return none, s
}

// hides reports whether the text after a tag is a script or a style sheet, and so no prose.
func hides(tag string, hidden bool) bool {
	if hidingPattern.MatchString(tag) {
		return tag[1] != '/'
	}
	return hidden
}
