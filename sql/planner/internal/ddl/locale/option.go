package locale

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Option is one name = value of a statement.
type Option struct {
	Name string
	// Value is the text of the value, and Parts its parts if it is a dotted name. Parts is nil if there is no value.
	Value string
	Parts []string
}

// Find returns the collation, dictionary or configuration with a dotted name.
func Find[T catalog.Object](r *catalog.Resolver, parts []string) (found T, err error) {
	schema, name, err := r.Split(parts)
	if err != nil {
		return found, err
	}
	o, err := r.MustFind(found.Class(), schema, name)
	found, _ = o.(T)
	return found, err
}

// byName indexes options, each of which must be among the known ones and have a value.
func byName(what string, options []Option, known ...string) (map[string]Option, error) {
	named := map[string]Option{}
	for _, o := range options {
		switch _, repeated := named[o.Name]; {
		case !slices.Contains(known, o.Name):
			return nil, pgerror.New(pgerror.SyntaxError, `%s "%s" not recognized`, what, o.Name)
		case repeated:
			return nil, option.Conflicting()
		case o.Parts == nil && o.Name != "deterministic":
			return nil, pgerror.New(pgerror.SyntaxError, "%s requires a parameter", o.Name)
		}
		named[o.Name] = o
	}
	return named, nil
}

func badDefinition(format string, args ...any) error {
	return pgerror.New(pgerror.InvalidObjectDefinition, format, args...)
}
