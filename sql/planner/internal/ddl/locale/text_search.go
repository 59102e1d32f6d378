package locale

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// DefineDictionary fills in a new text search dictionary.
func DefineDictionary(d *catalog.TextDictionary, options []Option) error {
	for _, o := range options {
		if o.Name == "template" {
			d.Template = strings.TrimPrefix(o.Value, "pg_catalog.")
		} else {
			d.Options = append(d.Options, catalog.Setting{Name: o.Name, Value: o.Value})
		}
	}
	switch d.Template {
	case language.Simple, language.Snowball:
		return checkDictionary(d)
	case "":
		return badDefinition("text search template is required")
	case "ispell", "synonym", "thesaurus":
		return pgerror.Unsupported(`the text search template "%s"`, d.Template).WithDetail("It reads files on the server.")
	}
	return pgerror.New(pgerror.UndefinedObject, `text search template "%s" does not exist`, d.Template)
}

// AlterDictionary sets the options that have a value, and removes the others that are named.
func AlterDictionary(d *catalog.TextDictionary, options []Option) error {
	for _, o := range options {
		d.Options = slices.DeleteFunc(slices.Clone(d.Options), func(s catalog.Setting) bool { return s.Name == o.Name })
		if o.Parts != nil {
			d.Options = append(d.Options, catalog.Setting{Name: o.Name, Value: o.Value})
		}
	}
	return checkDictionary(d)
}

func checkDictionary(d *catalog.TextDictionary) error {
	var seen []string
	for _, o := range d.Options {
		if slices.Contains(seen, o.Name) {
			return pgerror.New(pgerror.InvalidParameterValue, "multiple %s parameters", o.Name)
		}
		if err := language.CheckOption(d.Template, o.Name, o.Value); err != nil {
			return err
		}
		seen = append(seen, o.Name)
	}
	if d.Template == language.Snowball && !slices.Contains(seen, "language") {
		return pgerror.New(pgerror.InvalidParameterValue, "missing Language parameter")
	}
	return nil
}

// DefineConfig fills in a new text search configuration.
func DefineConfig(r *catalog.Resolver, c *catalog.TextConfig, options []Option) error {
	switch o, err := byName("text search configuration parameter", options, "parser", "copy"); {
	case err != nil:
		return err
	case len(o) > 1:
		return pgerror.New(pgerror.SyntaxError, "cannot specify both PARSER and COPY options")
	case o["copy"].Parts != nil:
		from, err := Find[*catalog.TextConfig](r, o["copy"].Parts)
		if err == nil {
			c.Mappings = from.Mappings
		}
		return err
	case strings.TrimPrefix(o["parser"].Value, "pg_catalog.") != "default":
		return pgerror.New(pgerror.UndefinedObject, `text search parser "%s" does not exist`, o["parser"].Value)
	}
	c.Mappings = make([][]catalog.OID, len(language.Kinds))
	return nil
}

// AlterConfig changes the mappings of a configuration, given the dictionaries that the statement names.
func AlterConfig(c *catalog.TextConfig, s *pg.AlterTSConfigurationStmt, dictionaries []catalog.OID, notice func(*pgerror.Error)) error {
	kinds, err := tokenKinds(s.Tokentype)
	for _, kind := range kinds {
		list, alias := &c.Mappings[kind], language.Kinds[kind].Alias
		switch {
		case s.Replace:
			for i, oid := range *list {
				if oid == dictionaries[0] {
					(*list)[i] = dictionaries[1]
				}
			}
		case len(dictionaries) > 0 && len(*list) > 0 && !s.Override:
			return pgerror.New(pgerror.UniqueViolation, `mapping for token type "%s" already exists`, alias)
		case len(dictionaries) > 0 || len(*list) > 0:
			*list = dictionaries
		case s.MissingOk:
			notice(pgerror.New(pgerror.UndefinedObject, `mapping for token type "%s" does not exist`, alias))
		default:
			return pgerror.New(pgerror.UndefinedObject, `mapping for token type "%s" does not exist`, alias)
		}
	}
	return err
}

// tokenKinds returns the kinds with some names, each once, or all of them if there are no names.
func tokenKinds(names []*pg.Node) (kinds []int, _ error) {
	for _, n := range names {
		kind := len(language.Kinds) - 1
		for kind > 0 && language.Kinds[kind].Alias != n.GetString_().GetSval() {
			kind--
		}
		if kind == 0 {
			return nil, pgerror.New(pgerror.InvalidParameterValue, `token type "%s" does not exist`, n.GetString_().GetSval())
		}
		kinds = append(kinds, kind)
	}
	for kind := 1; len(names) == 0 && kind < len(language.Kinds); kind++ {
		kinds = append(kinds, kind)
	}
	slices.Sort(kinds)
	return slices.Compact(kinds), nil
}
