package inverted

import (
	"unicode"

	"github.com/sqld/sqld/sql/internal/builtin/textsearch"
	"github.com/sqld/sqld/sql/internal/types"
)

// lexemes has a term for each lexeme of a tsvector.
var lexemes = &Class{
	Textual: true,
	terms:   func(_ *types.Type, v types.Value, add func(string)) { textsearch.EachLexeme(v, add) },
	queries: map[string]queryFunc{"@@": matching, "@@@": matching},
}

func matching(_ *types.Type, tsquery types.Value) Query {
	return textsearch.Needed(tsquery, Query{}, Query.And, Query.Or, func(lexeme string, prefix bool) Query {
		if prefix {
			return Query{Op: HasPrefix, Term: clip(lexeme)}
		}
		return has(lexeme)
	})
}

// trigrams has a term for each run of three characters, in lower case. The two
// ends of the text count as a character each.
var trigrams = &Class{
	Textual: true,
	terms: func(_ *types.Type, v types.Value, add func(string)) {
		w := window{add: add}
		for _, r := range textEnd + v.Text() + textEnd {
			w.push(r)
		}
	},
	queries: map[string]queryFunc{"~~": like, "~~*": like},
}

const textEnd = "\x01"

// window slides over characters.
type window struct {
	add   func(string)
	runes [3]rune
	count int
}

func (w *window) push(r rune) {
	w.runes = [3]rune{w.runes[1], w.runes[2], unicode.ToLower(r)}
	if w.count++; w.count >= len(w.runes) {
		w.add(string(w.runes[:]))
	}
}

// like asks for the trigrams between a pattern's wildcards.
func like(_ *types.Type, pattern types.Value) (q Query) {
	w, escaped := window{add: func(term string) { q = q.And(has(term)) }}, false
	for _, r := range textEnd + pattern.Text() + textEnd {
		switch {
		case escaped || r != '\\' && r != '%' && r != '_':
			escaped = false
			w.push(r)
		case r == '\\':
			escaped = true
		default:
			w.count = 0
		}
	}
	return q
}
