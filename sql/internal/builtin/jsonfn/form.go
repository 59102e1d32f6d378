package jsonfn

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// form is json or jsonb.
type form struct{ *types.Type }

var textForm, binaryForm = form{types.JSON}, form{types.JSONB}

// spell puts the type's name for each J.
func (f form) spell(pattern string) string { return strings.ReplaceAll(pattern, "J", f.Name) }

// writer returns a Writer of the form. Only text has spacing.
func (f form) writer(spacing json.Spacing) json.Writer {
	if f == binaryForm {
		return new(json.Builder)
	}
	return &json.Printer{Spacing: spacing}
}

func invalid(format string, args ...any) *pgerror.Error {
	return pgerror.New(pgerror.InvalidParameterValue, format, args...)
}

// orNull returns a document, or NULL if there is none.
func orNull[D json.Document[D]](d D) types.Value {
	if d == "" {
		return types.Null
	}
	return types.NewText(string(d))
}

// asText returns a document as SQL text, or NULL if it is null or there is none.
func asText[D json.Document[D]](d D) types.Value {
	if d == "" || d.Kind() == json.Null {
		return types.Null
	}
	return types.NewText(d.Unquoted())
}

func open[D json.Document[D]](v types.Value) (D, error) { return D("").Open(v) }
