package pgcatalog

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// The tables of objects that are built in, and that users cannot add to.
func init() {
	plain := func(_ *Scan, n named, column string) types.Value { return n.cell(column) }
	Define("pg_tablespace", Listed(namedAll(describe.Tablespaces)...), Itself, plain, nil)
	Define("pg_language", Listed(namedAll(describe.Languages)...), Itself, languageCell, nil)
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
