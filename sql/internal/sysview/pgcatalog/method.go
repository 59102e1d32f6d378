package pgcatalog

import (
	_ "embed" // for the list of operator classes
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// named is an object that is built in and has little more than a name.
type named struct {
	oid  catalog.OID
	name string
}

// methods has PostgreSQL's access methods, and then sqld's own.
var methods = []named{
	{2, "heap"}, {403, "btree"}, {405, "hash"}, {783, "gist"}, {2742, "gin"}, {4000, "spgist"}, {3580, "brin"},
	{9010, "count"}, {9011, "count_non_null"}, {9012, "count_updates"}, {9013, "sum"},
	{9014, "max_ever"}, {9015, "min_ever"}, {9016, "rank"}, {9017, "version"},
}

func methodOID(name string) catalog.OID {
	if i := slices.IndexFunc(methods, func(m named) bool { return m.name == name }); i >= 0 {
		return methods[i].oid
	}
	return 0
}

// operatorClass is also a family of its own.
type operatorClass struct {
	named
	method    string
	input     *types.Type
	isDefault bool
}

// operatorClassList has, for each method, name:OID:type, with ? unless it is the type's default.
//
//go:embed opclasses.txt
var operatorClassList string

var operatorClasses = func() (classes []operatorClass) {
	heads, bodies := Paragraphs(operatorClassList)
	for i, head := range heads {
		for _, word := range bodies[i] {
			word, optional := strings.CutSuffix(word, "?")
			fields := strings.Split(word, ":")
			classes = append(classes, operatorClass{named{ParseOID(fields[1]), fields[0]}, head[0], types.ByName(fields[2]), !optional})
		}
	}
	return classes
}()

func init() {
	Define("pg_am", Listed(methods...), Itself, func(_ *Scan, m named, column string) types.Value {
		if column == "amtype" {
			return Int(Choose(m.name == "heap", 't', 'i'))
		}
		return m.cell(column)
	}, nil)
	Define("pg_opclass pg_opfamily", Listed(operatorClasses...), func(s *Scan, c operatorClass) []operatorClass {
		return Choose(c.home(s) != 0, []operatorClass{c}, nil)
	}, operatorClassCell, Keys[operatorClass]{"oid": func(_ *Scan, key types.Value) []operatorClass {
		return Filter(operatorClasses, func(c operatorClass) bool { return c.oid == OIDOf(key) })
	}})
}

func (n named) cell(column string) types.Value {
	return headerCell(&catalog.Header{OID: n.oid, Name: n.name, Schema: catalog.PgCatalog, Owner: catalog.BootstrapRole}, column)
}

func (c operatorClass) home(s *Scan) catalog.OID {
	return s.HomeOf(catalog.PgCatalog, describe.OperatorClassExtension(c.name))
}

func operatorClassCell(s *Scan, c operatorClass, column string) types.Value {
	switch column {
	case "opcmethod", "opfmethod":
		return Int(methodOID(c.method))
	case "opcnamespace", "opfnamespace":
		return Int(c.home(s))
	case "opcfamily":
		return Int(c.oid)
	case "opcintype":
		return Int(c.input.OID)
	case "opcdefault":
		return Bool(c.isDefault)
	}
	return c.cell(column)
}

// operatorClassOf returns the class with a name, or the default one for a type.
// A method that has none for the type is taken to order it as btree does.
func operatorClassOf(method, name string, t *types.Type) catalog.OID {
	input := indexedAs(t.Underlying())
	for _, method := range []string{method, "btree"} {
		for _, c := range operatorClasses {
			if c.method == method && (c.name == name || name == "" && c.isDefault && c.input.Is(input)) {
				return c.oid
			}
		}
	}
	return 0
}

// indexedAs returns the type whose operator classes serve t.
func indexedAs(t *types.Type) *types.Type {
	switch {
	case t.IsArray():
		return types.AnyArray
	case t.IsRow():
		return types.Record
	case t.Kind == types.KindEnum:
		return types.AnyEnum
	case t.Kind == types.KindRange:
		return types.AnyRange
	case t.Kind == types.KindMultirange:
		return types.AnyMultirange
	case t.Is(types.Varchar):
		return types.Text
	case t.Is(types.CIDR):
		return types.Inet
	case strings.HasPrefix(t.Name, "reg") && t.Category == types.CategoryNumeric:
		return types.Oid
	}
	return t
}
