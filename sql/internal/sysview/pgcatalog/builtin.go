package pgcatalog

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// The text search parser and the templates of the dictionaries.
var (
	defaultParser    = named{3722, "default"}
	simpleTemplate   = named{3727, "simple"}
	snowballTemplate = named{13150, "snowball"}
)

// mapping is a row of pg_ts_config_map.
type mapping struct {
	config *language.Config
	kind   language.Kind
}

// The tables of objects that are built in, and that users cannot add to.
func init() {
	plain := func(_ *Scan, n named, column string) types.Value { return n.cell(column) }
	Define("pg_tablespace", Listed(namedAll(describe.Tablespaces)...), Itself, plain, nil)
	Define("pg_language", Listed(namedAll(describe.Languages)...), Itself, languageCell, nil)
	Define("pg_collation", Listed(collation.All()...), Itself, collationCell, Keys[collation.Entry]{
		"oid": func(_ *Scan, key types.Value) []collation.Entry {
			all := collation.All()
			i, found := slices.BinarySearchFunc(all, OIDOf(key), func(e collation.Entry, oid catalog.OID) int { return cmp.Compare(e.OID, oid) })
			return all[i : i+Choose(found, 1, 0)]
		},
	})

	Define("pg_ts_parser", Listed(defaultParser), Itself, plain, nil)
	Define("pg_ts_template", Listed(simpleTemplate, snowballTemplate), Itself, plain, nil)
	Define("pg_ts_config", Listed(language.Configs...), Itself, func(_ *Scan, c *language.Config, column string) types.Value {
		return Choose(column == "cfgparser", Int(defaultParser.oid), named{c.OID, c.Name}.cell(column))
	}, nil)
	Define("pg_ts_dict", Listed(language.Configs...), Itself, func(_ *Scan, c *language.Config, column string) types.Value {
		template := Choose(c.Name == simpleTemplate.name, simpleTemplate, snowballTemplate)
		return Choose(column == "dicttemplate", Int(template.oid), named{c.Words.OID, c.Words.Name}.cell(column))
	}, nil)
	Define("pg_ts_config_map", Listed(language.Configs...), mappingsOf, mappingCell, nil)

	defineOverFunction("pg_timezone_names")
	defineOverFunction("pg_timezone_abbrevs")
}

func namedAll(oids map[string]catalog.OID) (all []named) {
	for name, oid := range oids {
		all = append(all, named{oid, name})
	}
	slices.SortFunc(all, func(a, b named) int { return cmp.Compare(a.oid, b.oid) })
	return all
}

func languageCell(_ *Scan, l named, column string) types.Value {
	switch column {
	case "lanispl":
		return Bool(l.name == "plpgsql")
	case "lanplcallfoid":
		return If(l.name == "plpgsql", Int(builtinFunction(plpgsqlHandler)))
	case "lanpltrusted":
		return Bool(l.name == "plpgsql" || l.name == "sql")
	}
	return l.cell(column)
}

func collationCell(_ *Scan, c collation.Entry, column string) types.Value {
	switch column {
	case "collprovider":
		return Int(c.Provider)
	case "collisdeterministic":
		return Bool(true)
	case "collencoding":
		return Int(Choose(c.Provider == collation.ProviderLibc && c.OID > collation.POSIX.OID, charset.UTF8.ID, -1))
	case "collcollate", "collctype":
		return If(c.Provider == collation.ProviderLibc, Text(c.Locale))
	case "colliculocale":
		return If(c.Provider == collation.ProviderICU, Text(c.Locale))
	}
	return named{c.OID, c.Name}.cell(column)
}

func mappingsOf(_ *Scan, c *language.Config) (rows []mapping) {
	for kind := language.ASCIIWord; int(kind) < len(language.Kinds); kind++ {
		if c.Dictionary(kind) != nil {
			rows = append(rows, mapping{c, kind})
		}
	}
	return rows
}

func mappingCell(_ *Scan, m mapping, column string) types.Value {
	switch column {
	case "mapcfg":
		return Int(m.config.OID)
	case "maptokentype":
		return Int(m.kind)
	case "mapseqno":
		return Int(1)
	}
	return Int(m.config.Dictionary(m.kind).OID)
}

// defineOverFunction defines a view that has the rows of the function of the same name.
func defineOverFunction(name string) {
	f := fn.Functions(name)[0]
	Define(name, Source[*types.Row]{Fixed: 500, All: func(s *Scan) (all []*types.Row) {
		next, err := f.Body.Set(&fn.Site{Result: f.Result})(s.Env, nil)
		for more := s.Check(err); more; more = more && s.Check(err) {
			var row types.Value
			if row, more, err = next(); more {
				all = append(all, row.Row())
			}
		}
		return all
	}}, Itself, func(_ *Scan, row *types.Row, column string) types.Value {
		return row.Values[slices.IndexFunc(f.Outputs, func(p fn.Param) bool { return p.Name == column })]
	}, nil)
}
