package textsearch

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// jsonKinds is a set of the kinds of scalar in a JSON text.
type jsonKinds uint8

const (
	jsonKeys jsonKinds = 1 << iota
	jsonStrings
	jsonNumbers
	jsonBooleans
)

var jsonKindNames = map[string]jsonKinds{
	"key": jsonKeys, "string": jsonStrings, "numeric": jsonNumbers, "boolean": jsonBooleans,
	"all": jsonKeys | jsonStrings | jsonNumbers | jsonBooleans,
}

func init() {
	for _, t := range []*types.Type{types.JSON, types.JSONB} {
		withAnalyzer("to_tsvector("+t.Name+") tsvector", func(a analyzer, args []types.Value) (types.Value, error) {
			return a.indexJSON(t.Text(a.env, args[0]), jsonStrings)
		})
		withAnalyzer(t.Name+"_to_tsvector("+t.Name+", jsonb) tsvector", func(a analyzer, args []types.Value) (types.Value, error) {
			kinds, err := parseJSONKinds(types.JSONB.Text(a.env, args[1]))
			if err != nil {
				return types.Null, err
			}
			return a.indexJSON(t.Text(a.env, args[0]), kinds)
		})
		declareHeadline(t, func(h *headliner, document types.Value) (types.Value, error) {
			text, err := mapJSON(t.Text(h.env, document), jsonStrings, h.headline)
			if err != nil {
				return types.Null, err
			}
			return t.Parse(h.env, text)
		})
	}
}

func parseJSONKinds(text string) (kinds jsonKinds, _ error) {
	if !strings.HasPrefix(text, "[") {
		text = "[" + text + "]"
	}
	var names []string
	if json.Unmarshal([]byte(text), &names) != nil {
		return 0, pgerror.New(pgerror.InvalidParameterValue, "flag array element is not a string")
	}
	for _, name := range names {
		kind, ok := jsonKindNames[strings.ToLower(name)]
		if !ok {
			return 0, pgerror.New(pgerror.InvalidParameterValue, `wrong flag in flag array: "%s"`, name).
				WithHint(`Possible values are: "string", "numeric", "boolean", "key", and "all".`)
		}
		kinds |= kind
	}
	return kinds, nil
}

// indexJSON leaves a place between values, so that no phrase spans two.
func (a analyzer) indexJSON(text string, kinds jsonKinds) (types.Value, error) {
	x := indexer{analyzer: a}
	_, err := mapJSON(text, kinds, func(s string) (string, error) {
		before := len(x.builder.entries)
		err := x.add(s)
		if len(x.builder.entries) > before {
			x.last++
		}
		return s, err
	})
	if err != nil {
		return types.Null, err
	}
	v, err := x.finish()
	return v.Value(), err
}

// jsonToken is enough to take apart a text that is known to be valid.
var jsonToken = regexp.MustCompile(`"(?:[^"\\]|\\.)*"(?:\s*:)?|[-\d][-+.\deE]*|true|false|\s+`)

// mapJSON calls f with the scalars of some kinds. It returns the text without
// spaces and with f's result for each string among them.
func mapJSON(text string, kinds jsonKinds, f func(string) (string, error)) (_ string, err error) {
	text = jsonToken.ReplaceAllStringFunc(text, func(token string) string {
		kind, s := jsonNumbers, strings.TrimRight(token, ": \t\r\n")
		switch {
		case err != nil || s == "":
			return ""
		case s != token:
			kind, token = jsonKeys, s+":"
		case s[0] == '"':
			kind = jsonStrings
		case s == "true" || s == "false":
			kind = jsonBooleans
		}
		if kind&kinds == 0 {
			return token
		}
		if s[0] == '"' {
			if err = json.Unmarshal([]byte(s), &s); err != nil {
				return ""
			}
		}
		if s, err = f(s); err != nil || kind != jsonStrings {
			return token
		}
		var quoted strings.Builder
		encoder := json.NewEncoder(&quoted)
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(s)
		return strings.TrimSpace(quoted.String())
	})
	return text, err
}
