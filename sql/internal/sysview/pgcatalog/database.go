package pgcatalog

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	databases := Source[*catalog.Database]{Fixed: 5, All: func(s *Scan) []*catalog.Database { return slices.Collect(s.Databases()) }}
	Define("pg_database pg_stat_database", databases, Itself, databaseCell, Keys[*catalog.Database]{
		"oid":     func(s *Scan, key types.Value) []*catalog.Database { return Present(s.Database(OIDOf(key))) },
		"datname": func(s *Scan, key types.Value) []*catalog.Database { return Present(s.DatabaseNamed(key.Text())) },
	})
	Define("pg_namespace", Source[*catalog.Schema]{Fixed: 5, All: func(s *Scan) (shown []*catalog.Schema) {
		for _, schema := range s.Schemas() {
			shown = append(shown, ByOID[*catalog.Schema](s, Int(schema.OID))...)
		}
		return shown
	}}, Itself, func(_ *Scan, schema *catalog.Schema, column string) types.Value {
		return headerCell(&schema.Header, column)
	},
		Keys[*catalog.Schema]{"oid": ByOID[*catalog.Schema]})
	Define("pg_default_acl", Objects[*catalog.DefaultACL](0), Itself, func(_ *Scan, d *catalog.DefaultACL, column string) types.Value {
		switch column {
		case "defaclrole":
			return Int(d.Owner)
		case "defaclobjtype":
			return Int(d.Kind)
		}
		return headerCell(&d.Header, column)
	}, nil)
	Define("pg_init_privs", Source[catalog.Root]{Fixed: 150, All: func(*Scan) []catalog.Root { return builtinRoots() }},
		Where(func(root catalog.Root) bool { return root.Head().ACL != nil }), initialPrivilegesCell, nil)

	Define("pg_extension", Objects[*catalog.Extension](0), Itself, extensionCell, nil)
	Define("pg_available_extensions pg_available_extension_versions", Listed(catalog.AvailableExtensions...), Itself, availableCell, nil)
}

// builtinRoots are the objects of a new database. pg_dump saves only what has changed in their privileges.
var builtinRoots = sync.OnceValue(func() []catalog.Root {
	return append(catalog.NewDatabase(), Filter(slices.Collect(catalog.All[catalog.Root](catalog.System())), func(root catalog.Root) bool {
		return Shows(cmp.Or(root.Head().Schema, root.Head().OID)) && root.Head().OID != catalog.TempSchema
	})...)
})

// headerCell has the columns that most tables have, each under its own prefix.
func headerCell(h *catalog.Header, column string) types.Value {
	switch {
	case column == "oid":
		return Int(h.OID)
	case strings.HasSuffix(column, "name"):
		return Text(h.Name)
	case strings.HasSuffix(column, "namespace"):
		return Int(h.Schema)
	case strings.HasSuffix(column, "owner"):
		return Int(h.Owner)
	case strings.HasSuffix(column, "acl"):
		return ACL(h.ACL)
	}
	return types.Null
}

func databaseCell(_ *Scan, d *catalog.Database, column string) types.Value {
	switch column {
	case "datid":
		return Int(d.OID)
	case "datdba":
		return Int(d.Owner)
	case "encoding":
		return Int(charset.UTF8.ID)
	case "datlocprovider":
		return Int(collation.ProviderLibc)
	case "datistemplate":
		return Bool(d.IsTemplate)
	case "datallowconn":
		return Bool(d.AllowConnections)
	case "datconnlimit":
		return Int(d.ConnectionLimit)
	case "dattablespace":
		return Int(describe.Tablespaces["pg_default"])
	case "datcollate":
		return Text(d.Collate)
	case "datctype":
		return Text(d.CType)
	}
	return headerCell(&d.Header, column)
}

func initialPrivilegesCell(_ *Scan, root catalog.Root, column string) types.Value {
	switch column {
	case "privtype":
		return Int('i')
	case "initprivs":
		return ACL(root.Head().ACL)
	}
	return address{root.Class(), root.Head().OID, 0}.cell(column)
}

func extensionCell(_ *Scan, e *catalog.Extension, column string) types.Value {
	switch column {
	case "extrelocatable":
		return Bool(e.Name != "plpgsql")
	case "extversion":
		return Text(e.Version)
	}
	return headerCell(&e.Header, column)
}

func availableCell(s *Scan, e catalog.Extension, column string) types.Value {
	switch installed := s.ExtensionNamed(e.Name); column {
	case "name":
		return Text(e.Name)
	case "default_version", "version":
		return Text(e.Version)
	case "installed_version":
		return If(installed != nil, Text(e.Version))
	case "installed":
		return Bool(installed != nil)
	case "superuser", "trusted":
		return Bool(true)
	case "relocatable":
		return Bool(e.Schema == 0)
	case "schema":
		return Text(s.SchemaName(e.Schema))
	case "comment":
		return Text(e.Comment)
	}
	return types.Null
}
