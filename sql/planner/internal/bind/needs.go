package bind

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// needs gathers what the text depends on.
type needs struct {
	locks []tree.TableLock
	// uses has an entry for each mention of a relation, in order.
	uses       []*use
	byTable    map[*tree.Table]*use
	routines   []types.OID
	named      []catalog.Address
	restricted *catalog.Relation
}

// use is the privileges that one mention of a relation takes.
type use struct {
	relation   *catalog.Relation
	role       types.OID
	privileges catalog.Privileges
	// The ids of the columns that each privilege is used on.
	selected, inserted, updated []int
}

// Needs returns the locks and privileges of all that was bound.
func (b *Binder) Needs() tree.Needs {
	n := tree.Needs{Locks: b.needs.locks, Restricted: b.needs.restricted}
	for _, u := range b.needs.uses {
		add := func(p catalog.Privileges, columns []int) {
			if u.privileges&p != 0 {
				n.Access = append(n.Access, tree.Access{Object: u.relation.OID, Role: u.role, Privilege: p, Columns: columns})
			}
		}
		add(catalog.Select, u.selected)
		add(catalog.Insert, u.inserted)
		add(catalog.Update, u.updated)
		add(catalog.Delete, nil)
	}
	for _, oid := range b.needs.routines {
		n.Access = append(n.Access, tree.Access{Object: oid, Privilege: catalog.Execute})
	}
	return n
}

// Uses returns the user's objects and columns that were named since the last call of Uses.
func (b *Binder) Uses() []catalog.Address {
	named := b.needs.named
	b.needs.named = nil
	slices.SortFunc(named, func(x, y catalog.Address) int {
		return cmp.Or(cmp.Compare(x.OID, y.OID), cmp.Compare(x.Column, y.Column))
	})
	return slices.Compact(named)
}

func (b *Binder) depend(oid types.OID, column int) {
	if oid >= types.FirstUserOID && !b.indirect {
		b.needs.named = append(b.needs.named, catalog.Address{OID: oid, Column: column})
	}
}

func (b *Binder) dependOnExtension(name string) {
	if name == "" {
		return
	}
	if e := b.resolver.ExtensionNamed(name); e != nil {
		b.depend(e.OID, 0)
	}
}

func (b *Binder) useFunction(f *fn.Function) {
	b.dependOnExtension(f.Extension)
	if f.OID >= types.FirstUserOID {
		b.depend(f.OID, 0)
		b.needs.routines = including(b.needs.routines, f.OID)
	}
}

func (b *Binder) lock(r *catalog.Relation, mode tree.TableLockMode) {
	if r.IsSystem() {
		return
	}
	for i := range b.needs.locks {
		if l := &b.needs.locks[i]; l.Relation.OID == r.OID {
			l.Mode = max(l.Mode, mode)
			return
		}
	}
	b.needs.locks = append(b.needs.locks, tree.TableLock{Relation: r, Mode: mode})
}

func (b *Binder) newUse(r *catalog.Relation, role types.OID, p catalog.Privileges) *use {
	u := &use{relation: r, role: role, privileges: p}
	b.needs.uses = append(b.needs.uses, u)
	return u
}

// read notes that a column is read. Zero stands for the whole row.
func (b *Binder) read(u *use, column int) {
	if u == nil {
		return
	}
	u.privileges |= catalog.Select
	u.selected = including(u.selected, column)
	if column > 0 {
		b.depend(u.relation.OID, column)
	}
}

func including[T comparable](list []T, v T) []T {
	if slices.Contains(list, v) {
		return list
	}
	return append(list, v)
}
