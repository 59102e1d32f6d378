package text

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Immutable("parse_ident(str text, strict bool = true) text[]", fn.Of2(parseQualifiedName))
}

var leadingIdentifier = regexp.MustCompile(`^\s*(?:"((?:[^"]|"")+)"|([A-Za-z_[:^ascii:]][\w$[:^ascii:]]*))\s*`)

// parseQualifiedName ignores what follows the last identifier, unless it is strict.
func parseQualifiedName(text string, strict bool) (types.Value, error) {
	var names []types.Value
	for rest, more := text, true; more; {
		match := leadingIdentifier.FindStringSubmatch(rest)
		if match != nil {
			names = append(names, types.NewText(strings.ReplaceAll(match[1], `""`, `"`)+mapASCII(unicode.ToLower, match[2])))
			rest, more = strings.CutPrefix(rest[len(match[0]):], ".")
		}
		if match == nil || strict && !more && rest != "" {
			return types.Null, invalidParameter(`string is not a valid identifier: "%s"`, text)
		}
	}
	return types.NewList(names), nil
}
