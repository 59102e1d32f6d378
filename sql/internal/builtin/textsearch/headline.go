package textsearch

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declareHeadline(types.Text, func(h *headliner, document types.Value) (types.Value, error) {
		text, err := h.headline(document.Text())
		return types.NewText(text), err
	})
}

func declareHeadline(t *types.Type, apply func(*headliner, types.Value) (types.Value, error)) {
	for _, params := range []string{", tsquery) ", ", tsquery, text) "} {
		withAnalyzer("ts_headline("+t.Name+params+t.Name, func(a analyzer, args []types.Value) (types.Value, error) {
			h := &headliner{
				analyzer: a, root: rootOf(args[1]),
				start: "<b>", stop: "</b>", delimiter: " ... ", minWords: 15, maxWords: 35, shortWord: 3,
			}
			if len(args) > 2 {
				if err := h.setOptions(args[2].Text()); err != nil {
					return types.Null, err
				}
			}
			return apply(h, args[0])
		})
	}
}

// headliner picks the passages of a text that best show why it matches a query.
type headliner struct {
	analyzer
	root *node

	start, stop, delimiter                      string
	minWords, maxWords, shortWord, maxFragments int
	everything                                  bool

	tokens []headlineToken
}

type headlineToken struct {
	language.Token
	hit
	shown bool
}

var headlineOption = regexp.MustCompile(`^[\s,]*"?(\w+)"?\s*=\s*(?:"((?:[^"]|"")*)"|E?'((?:[^']|'')*)'|([^\s,]+))`)

func (h *headliner) setOptions(text string) error {
	for rest := text; strings.Trim(rest, ", \t\r\n") != ""; {
		match := headlineOption.FindStringSubmatch(rest)
		if match == nil {
			return pgerror.New(pgerror.SyntaxError, `invalid parameter list format: "%s"`, text)
		}
		value := strings.ReplaceAll(match[2], `""`, `"`) + strings.ReplaceAll(match[3], "''", "'") + match[4]
		if err := h.setOption(match[1], value); err != nil {
			return err
		}
		rest = rest[len(match[0]):]
	}
	var problem string
	switch {
	case h.everything:
		return nil
	case h.minWords >= h.maxWords:
		problem = "MinWords should be less than MaxWords"
	case h.minWords <= 0:
		problem = "MinWords should be positive"
	case h.shortWord < 0:
		problem = "ShortWord should be >= 0"
	case h.maxFragments < 0:
		problem = "MaxFragments should be >= 0"
	default:
		return nil
	}
	return pgerror.New(pgerror.InvalidParameterValue, "%s", problem)
}

func (h *headliner) setOption(name, value string) error {
	texts := map[string]*string{"startsel": &h.start, "stopsel": &h.stop, "fragmentdelimiter": &h.delimiter}
	numbers := map[string]*int{"minwords": &h.minWords, "maxwords": &h.maxWords, "shortword": &h.shortWord, "maxfragments": &h.maxFragments}
	switch key := strings.ToLower(name); {
	case texts[key] != nil:
		*texts[key] = value
	case numbers[key] != nil:
		n, err := types.Int4.Parse(h.env, value)
		*numbers[key] = int(n.Int())
		return err
	case key == "highlightall":
		h.everything = slices.Contains([]string{"1", "on", "true", "t", "y", "yes"}, strings.ToLower(value))
	default:
		return pgerror.New(pgerror.InvalidParameterValue, `unrecognized headline parameter: "%s"`, name)
	}
	return nil
}

func (h *headliner) headline(text string) (string, error) {
	operands := h.root.operands()
	h.tokens = h.tokens[:0]
	_, err := h.analyze(text, 0, func(w word) {
		t := headlineToken{Token: w.Token, hit: hit{position: newPosition(w.place, 0)}}
		for _, operand := range operands {
			if operand.matchesLexeme(w.lexeme) {
				t.operands = append(t.operands, operand)
			}
		}
		h.tokens = append(h.tokens, t)
	})
	if err != nil {
		return "", err
	}
	if err := h.choose(); err != nil {
		return "", err
	}
	return h.write()
}

func (h *headliner) write() (string, error) {
	var out strings.Builder
	started := false
	for i, t := range h.tokens {
		if !t.shown {
			continue
		}
		if started && !h.tokens[i-1].shown {
			out.WriteString(h.delimiter)
		}
		switch started = true; {
		case t.Kind.HasParts():
		case t.Kind == language.Tag && !h.everything:
			out.WriteByte(' ')
		case t.operands != nil:
			out.WriteString(h.start + t.Text + h.stop)
		default:
			out.WriteString(t.Text)
		}
		if err := types.CheckLength(out.Len()); err != nil {
			return "", err
		}
	}
	return out.String(), nil
}
