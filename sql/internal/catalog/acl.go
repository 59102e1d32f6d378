package catalog

import (
	"slices"
	"strings"
)

// Privileges is a set of privileges. The bits are those of an aclitem.
type Privileges uint16

// The privileges.
const (
	Insert Privileges = 1 << iota
	Select
	Update
	Delete
	Truncate
	References
	CreateTrigger
	Execute
	Usage
	Create
	CreateTemp
	Connect
	SetParameter
	AlterSystem
)

// ColumnPrivileges are those that can be granted on one column.
const ColumnPrivileges = Insert | Select | Update | References

const privilegeLetters = "arwdDxtXUCTcsA"

var privilegeNames = []string{"INSERT", "SELECT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES",
	"TRIGGER", "EXECUTE", "USAGE", "CREATE", "TEMPORARY", "CONNECT", "SET", "ALTER SYSTEM"}

// ParsePrivilege returns the privilege with the given keyword, in any case.
func ParsePrivilege(name string) (Privileges, bool) {
	name = strings.ToUpper(name)
	if name == "TEMP" {
		return CreateTemp, true
	}
	i := slices.Index(privilegeNames, name)
	if i < 0 {
		return 0, false
	}
	return 1 << i, true
}

// Names returns the keyword of each privilege in p.
func (p Privileges) Names() []string {
	var names []string
	for i, name := range privilegeNames {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// Grant is an aclitem: what one grantor gave one grantee.
type Grant struct {
	Grantee, Grantor OID
	Privileges       Privileges
	Grantable        Privileges `json:",omitzero"`
}

// Letters returns the privileges as an aclitem spells them, such as "ar*w".
func (g Grant) Letters() string {
	var b strings.Builder
	for i := range len(privilegeLetters) {
		if g.Privileges&(1<<i) != 0 {
			b.WriteByte(privilegeLetters[i])
		}
		if g.Grantable&(1<<i) != 0 {
			b.WriteByte('*')
		}
	}
	return b.String()
}

// ACL is an access control list. It is never changed in place.
type ACL []Grant

// With returns the list with the privileges of g added.
func (a ACL) With(g Grant) ACL {
	out := append(ACL{}, a...)
	for i := range out {
		if out[i].Grantee == g.Grantee && out[i].Grantor == g.Grantor {
			out[i].Privileges |= g.Privileges
			out[i].Grantable |= g.Grantable
			return out
		}
	}
	if g.Privileges == 0 {
		return out
	}
	return append(out, g)
}

// Without returns the list with the privileges and grant options of g removed.
func (a ACL) Without(g Grant) ACL {
	out := ACL{}
	for _, item := range a {
		if item.Grantee == g.Grantee && item.Grantor == g.Grantor {
			item.Privileges &^= g.Privileges
			item.Grantable &^= g.Privileges | g.Grantable
		}
		if item.Privileges != 0 {
			out = append(out, item)
		}
	}
	return out
}

// Reassigned returns the list with every mention of one role replaced by another.
func (a ACL) Reassigned(from, to OID) ACL {
	if a == nil {
		return nil
	}
	out := ACL{}
	for _, g := range a {
		if g.Grantee == from {
			g.Grantee = to
		}
		if g.Grantor == from {
			g.Grantor = to
		}
		out = out.With(g)
	}
	return out
}

// ACLKind is a kind of object that has privileges, coded as in pg_default_acl.
type ACLKind byte

// The kinds of objects that have privileges.
const (
	TableACL    ACLKind = 'r'
	SequenceACL ACLKind = 'S'
	RoutineACL  ACLKind = 'f'
	TypeACL     ACLKind = 'T'
	SchemaACL   ACLKind = 'n'
	DatabaseACL ACLKind = 'd'
)

// ACLKindOf returns which privileges apply to o.
func ACLKindOf(o Object) ACLKind {
	switch o := o.(type) {
	case *Relation:
		switch o.Kind {
		case Sequence:
			return SequenceACL
		case CompositeType:
			return TypeACL
		}
	case *Routine:
		return RoutineACL
	case *Type:
		return TypeACL
	case *Schema:
		return SchemaACL
	case *Database:
		return DatabaseACL
	}
	return TableACL
}

// All returns what ALL PRIVILEGES means for this kind of object.
func (k ACLKind) All() Privileges {
	switch k {
	case SequenceACL:
		return Select | Update | Usage
	case RoutineACL:
		return Execute
	case TypeACL:
		return Usage
	case SchemaACL:
		return Usage | Create
	case DatabaseACL:
		return Create | CreateTemp | Connect
	default:
		return Insert | Select | Update | Delete | Truncate | References | CreateTrigger
	}
}

// Default returns the privileges of an object on which nothing was granted or revoked.
func (k ACLKind) Default(owner OID) ACL {
	own := Grant{Grantee: owner, Grantor: owner, Privileges: k.All()}
	switch k {
	case RoutineACL, TypeACL:
		return ACL{{Grantee: Public, Grantor: owner, Privileges: k.All()}, own}
	case DatabaseACL:
		return ACL{{Grantee: Public, Grantor: owner, Privileges: CreateTemp | Connect}, own}
	default:
		return ACL{own}
	}
}

// EffectiveACL returns the list of o, or the default one if it has none.
func EffectiveACL(o Object) ACL {
	h := o.Head()
	if h.ACL != nil {
		return h.ACL
	}
	return ACLKindOf(o).Default(h.Owner)
}
