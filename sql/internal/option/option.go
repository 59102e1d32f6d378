package option

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Text returns a value as it was written, or "" if there is none. The parts of a name are joined by dots.
func Text(value *pg.Node) string {
	var parts []*pg.Node
	switch n := value.GetNode().(type) {
	case *pg.Node_String_:
		return n.String_.Sval
	case *pg.Node_Integer:
		return strconv.Itoa(int(n.Integer.Ival))
	case *pg.Node_Float:
		return n.Float.Fval
	case *pg.Node_Boolean:
		return strconv.FormatBool(n.Boolean.Boolval)
	case *pg.Node_TypeName:
		parts = n.TypeName.Names
	case *pg.Node_List:
		parts = n.List.Items
	}
	words := make([]string, len(parts))
	for i, part := range parts {
		words[i] = Text(part)
	}
	return strings.Join(words, ".")
}

// Bool reads an option that is true if it has no value.
func Bool(d *pg.DefElem) (bool, error) {
	if d.Arg == nil {
		return true, nil
	}
	word := Text(d.Arg)
	if d.Arg.GetInteger() == nil && (word == "0" || word == "1") {
		return false, notBoolean(d.Defname)
	}
	return ParseBool(d.Defname, word)
}

// ParseBool reads the text of an option. It takes fewer spellings than the type boolean does.
func ParseBool(name, text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "on", "1":
		return true, nil
	case "false", "off", "0":
		return false, nil
	}
	return false, notBoolean(name)
}

func notBoolean(name string) error {
	return pgerror.New(pgerror.SyntaxError, "%s requires a Boolean value", name)
}

// Conflicting is the error for options that exclude each other.
func Conflicting() *pgerror.Error {
	return pgerror.New(pgerror.SyntaxError, "conflicting or redundant options")
}

// Repeated is the error for an option that is given twice.
func Repeated(d *pg.DefElem) *pgerror.Error { return Conflicting().At(d.Location) }
