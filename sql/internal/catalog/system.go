package catalog

import (
	"context"
	"fmt"
	"sync"

	"github.com/sqld/sqld/sql/internal/types"
)

// Virtual produces the rows of a built-in table.
type Virtual struct {
	// Scan yields every row.
	Scan func(r *Reader, yield func(row []types.Value) bool) error
	// Lookups are faster ways to the rows in which one column has a given value.
	Lookups []Lookup
	// Rows estimates the size of the table for the planner; it may be nil.
	Rows func(*Catalog) float64
}

// Lookup finds the rows of a virtual table by one column.
type Lookup struct {
	Column int // a column id
	// Find yields exactly the rows whose column equals key, which is not NULL and has the column's type.
	Find func(r *Reader, key types.Value, yield func(row []types.Value) bool) error
}

// Reader is the statement that reads a virtual table. A yielded row has one
// value for each column, and is only valid until yield returns.
type Reader struct {
	Context context.Context
	Catalog *Catalog
	Env     *types.Env
	// Columns has the ids of the columns that are read. A row need not have values for the others.
	Columns []int
}

var system struct {
	sync.Mutex
	roots   []Root
	catalog *Catalog
}

// RegisterSystemRelation adds a built-in relation to every catalog; call it
// from init. The relation needs an OID below FirstUserOID, a Name, a Schema,
// Columns with names and types, and either Virtual or, for a view, Query. Its
// row type is built if RowTypeOID is set. Unless it has an ACL, everyone may read it.
func RegisterSystemRelation(r *Relation) {
	system.Lock()
	defer system.Unlock()
	if r.OID >= FirstUserOID || system.catalog != nil {
		panic(fmt.Sprintf("system relation %s: registered too late or with a user's OID", r.Name))
	}
	r.Kind, r.Persistence, r.Owner = Table, Permanent, BootstrapRole
	if r.Virtual == nil {
		r.Kind = View
	}
	if r.ACL == nil {
		r.ACL = TableACL.Default(BootstrapRole).With(Grant{Grantee: Public, Grantor: BootstrapRole, Privileges: Select})
	}
	for i, col := range r.Columns {
		col.ID = i + 1
	}
	system.roots = append(system.roots, r)
}

// RegisterSystemType adds a built-in domain to every catalog; call it from init.
func RegisterSystemType(t *Type) {
	system.Lock()
	defer system.Unlock()
	system.roots = append(system.roots, t)
}

// System returns the catalog that has only the built-in objects.
func System() *Catalog {
	system.Lock()
	defer system.Unlock()
	if system.catalog == nil {
		system.catalog = newCatalog(newDirectory(), newDirectory()).Put(systemObjects()...).Put(localeObjects()...).Put(system.roots...)
	}
	return system.catalog
}

func systemObjects() []Root {
	schema := func(oid OID, name, comment string, public Privileges) Root {
		acl := SchemaACL.Default(BootstrapRole).With(Grant{Grantee: Public, Grantor: BootstrapRole, Privileges: public})
		return &Schema{Header{OID: oid, Name: name, Owner: BootstrapRole, ACL: acl, Comment: comment}}
	}
	role := func(oid OID, name string, groups ...OID) Root {
		r := &Role{Header: Header{OID: oid, Name: name}, Inherit: true, ConnectionLimit: -1}
		for _, group := range groups {
			r.MemberOf = append(r.MemberOf, Membership{Role: group, Grantor: BootstrapRole})
		}
		return r
	}
	return []Root{
		schema(PgCatalog, "pg_catalog", "system catalog schema", Usage),
		schema(InformationSchema, "information_schema", "", Usage),
		schema(SqldSchema, "sqld", "", Usage),
		schema(TempSchema, "pg_temp_1", "", Usage|Create),
		role(DatabaseOwnerRole, "pg_database_owner"),
		role(ReadAllDataRole, "pg_read_all_data"),
		role(WriteAllDataRole, "pg_write_all_data"),
		role(SignalBackendRole, "pg_signal_backend"),
		role(readAllSettingsRole, "pg_read_all_settings"),
		role(ReadAllStatsRole, "pg_read_all_stats"),
		role(monitorRole, "pg_monitor", readAllSettingsRole, ReadAllStatsRole),
	}
}

// IsSystemSchema reports whether a schema holds built-in objects.
func IsSystemSchema(oid OID) bool {
	return oid == PgCatalog || oid == InformationSchema || oid == SqldSchema
}

// The databases of a new cluster.
const (
	Template1Database OID = 1
	Template0Database OID = 4
	PostgresDatabase  OID = 5
)

// NewCluster returns the role and the databases that a cluster starts with.
func NewCluster() []Root {
	database := func(oid OID, name, comment string) *Database {
		d := &Database{
			Header:           Header{OID: oid, Name: name, Owner: BootstrapRole, Comment: comment},
			AllowConnections: oid != Template0Database, ConnectionLimit: -1, Collate: "C.UTF-8", CType: "C.UTF-8",
		}
		if d.IsTemplate = oid != PostgresDatabase; d.IsTemplate {
			d.ACL = DatabaseACL.Default(BootstrapRole).Without(Grant{Grantee: Public, Grantor: BootstrapRole, Privileges: CreateTemp})
		}
		return d
	}
	return []Root{
		&Role{
			Header:    Header{OID: BootstrapRole, Name: "postgres"},
			Superuser: true, Inherit: true, CreateRole: true, CreateDB: true, Login: true, Replication: true, BypassRLS: true,
			ConnectionLimit: -1,
		},
		database(Template1Database, "template1", "default template for new databases"),
		database(Template0Database, "template0", "unmodifiable empty database"),
		database(PostgresDatabase, "postgres", "default administrative connection database"),
	}
}

// NewDatabase returns the objects that each database of a new cluster starts with.
func NewDatabase() []Root {
	const plpgsql OID = 13561
	acl := SchemaACL.Default(DatabaseOwnerRole).With(Grant{Grantee: Public, Grantor: DatabaseOwnerRole, Privileges: Usage})
	return []Root{
		&Schema{Header{OID: PublicSchema, Name: "public", Owner: DatabaseOwnerRole, ACL: acl, Comment: "standard public schema"}},
		&Extension{
			Header:  Header{OID: plpgsql, Name: "plpgsql", Schema: PgCatalog, Owner: BootstrapRole, Comment: "PL/pgSQL procedural language"},
			Version: "1.0",
		},
	}
}
