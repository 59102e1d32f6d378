package pattern

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Immutable("similar_to_escape(text, text) text", fn.Of2(similarToRegex))
	fn.Immutable("similar_to_escape(text) text", fn.Of1(func(pattern string) (string, error) { return similarToRegex(pattern, `\`) }))
	fn.Immutable("similar_escape(text, text) text", fn.Of2(func(pattern, escape types.Value) (types.Value, error) {
		if pattern.IsNull() {
			return types.Null, nil
		}
		if escape.IsNull() {
			escape = types.NewText(`\`)
		}
		translated, err := similarToRegex(pattern.Text(), escape.Text())
		return types.NewText(translated), err
	})).AcceptNulls()
	fn.Immutable("substring(text, text, text) text", withRegex(func(c call) (types.Value, error) {
		pattern, err := similarToRegex(c.args[1].Text(), c.args[2].Text())
		if err != nil {
			return types.Null, err
		}
		return c.substring(pattern)
	}))
}

// separators stand for the two escaped quotes around what substring returns.
// What comes before them matches as little as it can.
var separators = []string{"){1,1}?(", "){1,1}(?:"}

var similarSymbols = map[rune]string{'%': ".*", '_': ".", '(': "(?:", '\\': `\\`, '.': `\.`, '^': `\^`, '$': `\$`}

// similarToRegex translates a SQL regular expression.
func similarToRegex(pattern, escape string) (string, error) {
	if err := (alphabet{}).checkEscape(escape); err != nil {
		return "", err
	}
	var out strings.Builder
	var class bracketTracker
	escaped, unused := false, separators
	for _, r := range pattern {
		char := string(r)
		switch {
		case escaped && r == '"' && class.depth == 0:
			if len(unused) == 0 {
				return "", pgerror.New(pgerror.InvalidUseOfEscapeCharacter,
					"SQL regular expression may not contain more than two escape-double-quote separators")
			}
			out.WriteString(unused[0])
			unused = unused[1:]
		case escaped:
			out.WriteString(`\` + char)
			class.opening = ""
		case char == escape:
		case class.within(r):
			out.WriteString(strings.ReplaceAll(char, `\`, `\\`))
		case similarSymbols[r] != "":
			out.WriteString(similarSymbols[r])
		default:
			out.WriteString(char)
		}
		escaped = !escaped && char == escape
	}
	return "^(?:" + out.String() + ")$", nil
}

// bracketTracker follows a bracket expression, in which nothing is translated.
type bracketTracker struct {
	depth int
	// opening is [ or [^ until something else is read. A ] there closes nothing.
	opening string
}

func (b *bracketTracker) within(r rune) bool {
	opening := b.opening
	switch b.opening = ""; {
	case b.depth == 0 && r != '[':
		return false
	case r == '[':
		if b.depth++; b.depth == 1 {
			b.opening = "["
		}
	case r == '^' && opening == "[":
		b.opening = "[^"
	case r == ']' && opening == "":
		b.depth--
	}
	return true
}
