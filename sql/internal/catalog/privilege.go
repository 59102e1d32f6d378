package catalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Rights answers what one role may do in one database.
type Rights struct {
	catalog   *Catalog
	role      OID
	superuser bool
	anySchema bool  // names resolve in schemas without USAGE
	inherited []OID // the role, and those whose privileges it has without SET ROLE
}

// Rights returns the rights of a role in a database, whose owner counts as a
// member of pg_database_owner.
func (c *Catalog) Rights(role, database OID) Rights {
	r := Rights{catalog: c, role: role}
	if def := c.Role(role); def != nil && def.Superuser {
		r.superuser = true
		return r
	}
	r.inherited = c.rolesOf(role, true)
	if db := c.Database(database); db != nil && slices.Contains(r.inherited, db.Owner) {
		r.inherited = append(r.inherited, DatabaseOwnerRole)
	}
	return r
}

// Inherited returns a role, and those whose privileges it has without SET ROLE.
func (c *Catalog) Inherited(role OID) []OID { return c.rolesOf(role, true) }

// rolesOf returns a role and all that it belongs to, directly or not.
func (c *Catalog) rolesOf(role OID, inheritedOnly bool) []OID {
	roles := []OID{role}
	for i := 0; i < len(roles); i++ {
		def := c.Role(roles[i])
		if def == nil || inheritedOnly && !def.Inherit {
			continue
		}
		for _, m := range def.MemberOf {
			if !slices.Contains(roles, m.Role) {
				roles = append(roles, m.Role)
			}
		}
	}
	return roles
}

// IsMember reports whether member is group or belongs to it, directly or not.
// Being a superuser does not count.
func (c *Catalog) IsMember(member, group OID) bool {
	return slices.Contains(c.rolesOf(member, false), group)
}

// Role returns the role whose rights these are.
func (r Rights) Role() OID { return r.role }

// Superuser reports whether the role bypasses every check.
func (r Rights) Superuser() bool { return r.superuser }

// ActsAs reports whether the role has the privileges of another, ownership included.
func (r Rights) ActsAs(role OID) bool { return r.superuser || slices.Contains(r.inherited, role) }

// CanBecome reports whether the role may SET ROLE to another.
func (r Rights) CanBecome(role OID) bool { return r.superuser || r.catalog.IsMember(r.role, role) }

// Administers reports whether the role holds another WITH ADMIN OPTION.
func (r Rights) Administers(role OID) bool {
	if r.superuser {
		return true
	}
	for _, oid := range r.catalog.rolesOf(r.role, false) {
		def := r.catalog.Role(oid)
		if def != nil && slices.ContainsFunc(def.MemberOf, func(m Membership) bool { return m.Role == role && m.Admin }) {
			return true
		}
	}
	return false
}

// Owns reports whether the role may alter and drop o.
func (r Rights) Owns(o Object) bool { return r.ActsAs(o.Head().Owner) }

// Held returns the privileges that the role has on o, and those that it may pass on.
func (r Rights) Held(o Object) (held, grantable Privileges) {
	kind := ACLKindOf(o)
	if r.superuser {
		return kind.All(), kind.All()
	}
	held, grantable = r.granted(EffectiveACL(o))
	if r.Owns(o) {
		grantable = kind.All()
	}
	reads, writes := r.ActsAs(ReadAllDataRole), r.ActsAs(WriteAllDataRole)
	switch kind {
	case SchemaACL:
		if reads || writes {
			held |= Usage
		}
	case TableACL, SequenceACL:
		if reads {
			held |= Select
		}
		if writes && o.Head().OID >= FirstUserOID {
			held |= (Insert | Update | Delete) & kind.All()
		}
	}
	return held, grantable
}

// HeldOnColumn is Held for one column: what was granted on it or on its relation.
func (r Rights) HeldOnColumn(rel *Relation, col *Column) (held, grantable Privileges) {
	held, grantable = r.Held(rel)
	more, moreGrantable := r.granted(col.ACL)
	return held | more, grantable | moreGrantable
}

func (r Rights) granted(acl ACL) (held, grantable Privileges) {
	for _, g := range acl {
		if g.Grantee == Public || r.ActsAs(g.Grantee) {
			held |= g.Privileges
			grantable |= g.Grantable
		}
	}
	return held, grantable
}

// Has reports whether the role has all of the privileges p on o.
func (r Rights) Has(o Object, p Privileges) bool {
	held, _ := r.Held(o)
	return held&p == p
}

// HasOnColumns reports whether the role has p on rel, or else on each of the
// given columns. With no columns, as in count(*), any one column is enough.
// The column id zero stands for the whole row.
func (r Rights) HasOnColumns(rel *Relation, p Privileges, columns []int) bool {
	held, _ := r.Held(rel)
	if held&p == p {
		return true
	}
	allowed := func(col *Column) bool {
		more, _ := r.granted(col.ACL)
		return (held|more)&p == p
	}
	if len(columns) == 0 {
		return slices.ContainsFunc(rel.LiveColumns(), allowed)
	}
	if slices.ContainsFunc(columns, func(id int) bool { return id < 0 || id > len(rel.Columns) }) {
		return false
	}
	wholeRow := slices.Contains(columns, 0)
	for _, col := range rel.LiveColumns() {
		if (wholeRow || slices.Contains(columns, col.ID)) && !allowed(col) {
			return false
		}
	}
	return len(rel.LiveColumns()) > 0
}

// Check returns the error of a missing privilege, or nil if the role has p on o.
func (r Rights) Check(o Object, p Privileges) error {
	if r.Has(o, p) {
		return nil
	}
	return PermissionDenied(o)
}

// PermissionDenied returns the error for a missing privilege on o.
func PermissionDenied(o Object) *pgerror.Error {
	return pgerror.New(pgerror.InsufficientPrivilege, "permission denied for %s %s", KindName(o), o.Head().Name)
}

// KindName returns what messages call an object of this kind, such as "table".
func KindName(o Object) string {
	switch o := o.(type) {
	case *Relation:
		if o.Kind == CompositeType {
			return "type"
		}
		return o.Kind.String()
	case *Routine:
		return map[fn.Kind]string{fn.KindFunction: "function", fn.KindProcedure: "procedure", fn.KindAggregate: "aggregate"}[o.Kind]
	case *Index:
		return "index"
	}
	return classNames[o.Class()]
}

var classNames = map[Class]string{
	ClassDefaultACL: "default privileges", ClassType: "type", ClassRole: "role", ClassDatabase: "database",
	ClassDefault: "default value", ClassCast: "cast", ClassConstraint: "constraint", ClassSchema: "schema",
	ClassOperator: "operator", ClassTrigger: "trigger", ClassPolicy: "policy", ClassExtension: "extension",
	ClassStatistics: "statistics object", ClassCollation: "collation",
	ClassTextDictionary: "text search dictionary", ClassTextConfig: "text search configuration",
}

// String returns what messages call an object of the class, if they all have one name.
func (c Class) String() string { return classNames[c] }
