package catalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/types"
)

// Collation is a named order of strings.
type Collation struct {
	Header
	Provider collation.Provider
	Locale   string
	// Rules is what types link to; the catalog builds it.
	Rules *types.Collation `json:"-"`
}

// TextDictionary is a text search dictionary.
type TextDictionary struct {
	Header
	Template string
	Options  []Setting `json:",omitzero"`
	// Rules reduces words; the catalog builds it.
	Rules *language.Dictionary `json:"-"`
}

// TextConfig is a text search configuration.
type TextConfig struct {
	Header
	// Mappings has, for each language.Kind, the dictionaries in the order that they are asked.
	Mappings [][]OID
	// Rules has those dictionaries linked; the catalog builds it.
	Rules *language.Config `json:"-"`
}

// Class implements Object.
func (*Collation) Class() Class { return ClassCollation }

// Class implements Object.
func (*TextDictionary) Class() Class { return ClassTextDictionary }

// Class implements Object.
func (*TextConfig) Class() Class { return ClassTextConfig }

func (c *Collation) clone() Root      { return new(*c) }
func (d *TextDictionary) clone() Root { return new(*d) }

func (c *TextConfig) clone() Root {
	copied := *c
	copied.Mappings = slices.Clone(c.Mappings)
	for kind, list := range copied.Mappings {
		copied.Mappings[kind] = slices.Clone(list)
	}
	return &copied
}

// build keeps the rules if it can, since types compare their collations by pointer.
func (c *Collation) build() {
	if c.Rules == nil || c.Rules.Name != c.Name {
		c.Rules = collation.New(c.OID, c.Name, c.Provider, c.Locale)
	}
}

func (d *TextDictionary) build() {
	d.Rules = language.NewDictionary(d.OID, d.Template, func(name string) string {
		if i := slices.IndexFunc(d.Options, func(o Setting) bool { return o.Name == name }); i >= 0 {
			return d.Options[i].Value
		}
		return ""
	})
}

func (e *editor) buildTextConfig(c *TextConfig) {
	c.Rules = &language.Config{OID: c.OID}
	for kind, list := range c.Mappings {
		for _, oid := range list {
			e.link(oid)
			if d := Get[*TextDictionary](e.to, oid); d != nil {
				c.Rules.Dictionaries[kind] = append(c.Rules.Dictionaries[kind], d.Rules)
			}
		}
	}
}

// localeObjects returns the built-in collations, dictionaries and configurations.
func localeObjects() (roots []Root) {
	header := func(oid OID, name string) Header {
		return Header{OID: oid, Name: name, Schema: PgCatalog, Owner: BootstrapRole}
	}
	for _, c := range collation.All() {
		roots = append(roots, &Collation{header(c.OID, c.Name), c.Provider, c.Locale, c.Collation})
	}
	for _, l := range language.Languages {
		d := &TextDictionary{Header: header(l.Dictionary, l.Name), Template: language.Simple}
		if l.Name != language.Simple {
			d.Name, d.Template, d.Options = l.Name+"_stem", language.Snowball, []Setting{{"language", l.Name}}
		}
		if language.HasStopWords(l.Name) {
			d.Options = append(d.Options, Setting{"stopwords", l.Name})
		}
		roots = append(roots, d, &TextConfig{Header: header(l.Config, l.Name), Mappings: l.Mappings()})
	}
	return roots
}

// AliasClasses has the class that each of the types regcollation, regconfig and regdictionary names.
var AliasClasses = map[OID]Class{
	types.RegCollation.OID: ClassCollation, types.RegConfig.OID: ClassTextConfig, types.RegDictionary.OID: ClassTextDictionary,
}
