package catalog

import (
	"slices"
	"time"
)

// Database is a database of the cluster. Its OID also names its metadata and its record store.
type Database struct {
	Header
	IsTemplate       bool `json:",omitzero"`
	AllowConnections bool
	ConnectionLimit  int // -1 for none
	Collate, CType   string
	Settings         []Setting `json:",omitzero"` // ALTER DATABASE SET
	// Follows is the database whose schema this one has, or zero.
	Follows OID `json:",omitzero"`
	// Followed says that the database has had a follower, and logs its schema changes.
	Followed bool `json:",omitzero"`
}

// Role is a user or a group.
type Role struct {
	Header
	Superuser, Inherit, CreateRole, CreateDB, Login, Replication, BypassRLS bool

	ConnectionLimit int // -1 for none
	// Verifier is the password as pg_authid shows it: SCRAM-SHA-256$iterations:salt$stored:server.
	Verifier   string        `json:",omitzero"`
	ValidUntil time.Time     `json:",omitzero"` // zero for no expiry
	MemberOf   []Membership  `json:",omitzero"`
	Settings   []RoleSetting `json:",omitzero"`
}

// Membership makes a role a member of another.
type Membership struct {
	Role, Grantor OID
	Admin         bool `json:",omitzero"`
}

// RoleSetting is a parameter set by ALTER ROLE SET.
type RoleSetting struct {
	Database OID `json:",omitzero"` // zero for every database
	Setting
}

// Schema is a namespace of a database.
type Schema struct{ Header }

// Extension records CREATE EXTENSION. Its functions and types are built in,
// and become visible in the extension's schema.
type Extension struct {
	Header
	Version string
}

// AvailableExtensions are those that CREATE EXTENSION knows. One with a Schema can be nowhere else.
var AvailableExtensions = []Extension{
	{Header{Name: "btree_gin", Comment: "support for indexing common datatypes in GIN"}, "1.3"},
	{Header{Name: "btree_gist", Comment: "support for indexing common datatypes in GiST"}, "1.7"},
	{Header{Name: "citext", Comment: "data type for case-insensitive character strings"}, "1.6"},
	{Header{Name: "pg_trgm", Comment: "text similarity measurement and index searching based on trigrams"}, "1.6"},
	{Header{Name: "pgcrypto", Comment: "cryptographic functions"}, "1.3"},
	{Header{Name: "plpgsql", Schema: PgCatalog, Comment: "PL/pgSQL procedural language"}, "1.0"},
	{Header{Name: "uuid-ossp", Comment: "generate universally unique identifiers (UUIDs)"}, "1.1"},
}

// DefaultACL records ALTER DEFAULT PRIVILEGES: what objects created by Owner
// get. With a Schema, ACL adds to the defaults; without, it replaces them.
type DefaultACL struct {
	Header
	Kind ACLKind
}

// Class implements Object.
func (*Database) Class() Class { return ClassDatabase }

// Class implements Object.
func (*Role) Class() Class { return ClassRole }

// Class implements Object.
func (*Schema) Class() Class { return ClassSchema }

// Class implements Object.
func (*Extension) Class() Class { return ClassExtension }

// Class implements Object.
func (*DefaultACL) Class() Class { return ClassDefaultACL }

func (d *Database) clone() Root   { return new(*d) }
func (s *Schema) clone() Root     { return new(*s) }
func (e *Extension) clone() Root  { return new(*e) }
func (d *DefaultACL) clone() Root { return new(*d) }

func (r *Role) clone() Root {
	c := *r
	c.MemberOf = slices.Clone(r.MemberOf)
	c.Settings = slices.Clone(r.Settings)
	return &c
}

// IsShared reports whether o belongs to the cluster and not to one database.
func IsShared(o Object) bool { return o.Class() == ClassRole || o.Class() == ClassDatabase }

// LoginSettings returns the parameters that a new session of role in database
// starts with. Later entries override earlier ones.
func LoginSettings(database *Database, role *Role) []Setting {
	settings := slices.Clone(database.Settings)
	for _, scope := range []OID{0, database.OID} {
		for _, s := range role.Settings {
			if s.Database == scope {
				settings = append(settings, s.Setting)
			}
		}
	}
	return settings
}
