package tree

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Needs is what must hold each time that a statement runs. It covers the views
// and the partitions beneath the relations that the statement names.
type Needs struct {
	// Locks has each user's relation once. The plan is sound only while the
	// catalog still has these very Relations.
	Locks  []TableLock
	Access []Access
	// Restricted, unless nil, is one of the tables whose policies the statement applies.
	Restricted *catalog.Relation
}

// TableLock is a lock on a relation.
type TableLock struct {
	Relation *catalog.Relation
	Mode     TableLockMode
}

// TableLockMode has the values of kv.LockMode.
type TableLockMode uint8

// The modes that queries and writes take.
const (
	AccessShare TableLockMode = iota
	RowShare
	RowExclusive
)

// Access is a privilege that a statement uses.
type Access struct {
	Object types.OID
	// Role is the owner of the view that the access goes through, or zero for the current role.
	Role      types.OID
	Privilege catalog.Privileges
	// Columns are those of a relation that it is used on; see catalog.Rights.HasOnColumns.
	Columns []int
}

// Add adds other needs.
func (n *Needs) Add(other Needs) {
	n.Access = append(n.Access, other.Access...)
	for _, lock := range other.Locks {
		if i := slices.IndexFunc(n.Locks, func(l TableLock) bool { return l.Relation.OID == lock.Relation.OID }); i >= 0 {
			n.Locks[i].Mode = max(n.Locks[i].Mode, lock.Mode)
		} else {
			n.Locks = append(n.Locks, lock)
		}
	}
}

// Check returns the error for the first privilege that is missing.
func (n *Needs) Check(r *catalog.Resolver) error {
	for _, a := range n.Access {
		rights := r.Rights
		if a.Role != 0 && a.Role != rights.Role() {
			rights = r.As(a.Role).Rights
		}
		if rights.Superuser() {
			continue
		}
		switch o := r.Object(a.Object).(type) {
		case nil:
		case *catalog.Relation:
			if !rights.HasOnColumns(o, a.Privilege, a.Columns) {
				return catalog.PermissionDenied(o)
			}
		default:
			if err := rights.Check(o, a.Privilege); err != nil {
				return err
			}
		}
	}
	return nil
}

// CheckPolicies fails if policies would hide rows from a session that has asked for all or none.
func (n *Needs) CheckPolicies(env *types.Env) error {
	if n.Restricted == nil {
		return nil
	}
	if value, _ := env.Session.Setting("row_security"); value == "off" {
		return pgerror.New(pgerror.InsufficientPrivilege, `query would be affected by row-level security policy for table "%s"`, n.Restricted.Name)
	}
	if moment, _ := env.Session.Setting("sqld.as_of"); moment != "" {
		return pgerror.Unsupported(`reading the past of table "%s" under row-level security`, n.Restricted.Name)
	}
	return nil
}
