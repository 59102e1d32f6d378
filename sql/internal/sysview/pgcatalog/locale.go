package pgcatalog

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/language"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// The text search parser and the templates of the dictionaries.
var (
	defaultParser    = named{3722, "default"}
	simpleTemplate   = named{3727, language.Simple}
	snowballTemplate = named{13150, language.Snowball}
)

// mapping is a row of pg_ts_config_map.
type mapping struct {
	config, dictionary catalog.OID
	kind, place        int
}

func init() {
	plain := func(_ *Scan, n named, column string) types.Value { return n.cell(column) }
	Define("pg_ts_parser", Listed(defaultParser), Itself, plain, nil)
	Define("pg_ts_template", Listed(simpleTemplate, snowballTemplate), Itself, plain, nil)

	collations := Objects[*catalog.Collation](0)
	collations.Fixed = float64(len(collation.All()))
	Define("pg_collation", collations, Itself, collationCell, Keys[*catalog.Collation]{"oid": ByOID[*catalog.Collation]})
	Define("pg_ts_dict", Objects[*catalog.TextDictionary](0), Itself, dictionaryCell, nil)
	Define("pg_ts_config", Objects[*catalog.TextConfig](0), Itself, func(_ *Scan, c *catalog.TextConfig, column string) types.Value {
		return Choose(column == "cfgparser", Int(defaultParser.oid), headerCell(&c.Header, column))
	}, nil)
	Define("pg_ts_config_map", Objects[*catalog.TextConfig](0), mappingsOf, mappingCell, Keys[*catalog.TextConfig]{"mapcfg": ByOID[*catalog.TextConfig]})
}

func collationCell(_ *Scan, c *catalog.Collation, column string) types.Value {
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
		return If(c.Provider == collation.ProviderICU, types.NewText(c.Locale))
	}
	return headerCell(&c.Header, column)
}

func dictionaryCell(_ *Scan, d *catalog.TextDictionary, column string) types.Value {
	switch column {
	case "dicttemplate":
		return Int(Choose(d.Template == simpleTemplate.name, simpleTemplate, snowballTemplate).oid)
	case "dictinitoption":
		// No value that a template accepts has a quote in it.
		return Text(strings.Join(Map(d.Options, func(o catalog.Setting) string { return o.Name + " = '" + o.Value + "'" }), ", "))
	}
	return headerCell(&d.Header, column)
}

func mappingsOf(_ *Scan, c *catalog.TextConfig) (rows []mapping) {
	for kind, dictionaries := range c.Mappings {
		for i, oid := range dictionaries {
			rows = append(rows, mapping{c.OID, oid, kind, i + 1})
		}
	}
	return rows
}

func mappingCell(_ *Scan, m mapping, column string) types.Value {
	switch column {
	case "mapcfg":
		return Int(m.config)
	case "maptokentype":
		return Int(m.kind)
	case "mapseqno":
		return Int(m.place)
	}
	return Int(m.dictionary)
}
