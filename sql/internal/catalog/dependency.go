package catalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// DependencyKind is pg_depend.deptype.
type DependencyKind byte

// How an object depends on another.
const (
	// Normal blocks dropping the other object unless CASCADE is given.
	Normal DependencyKind = 'n'
	// Auto is dropped silently with the other object.
	Auto DependencyKind = 'a'
	// Internal is like Auto, and cannot be dropped on its own.
	Internal DependencyKind = 'i'
)

// Dependency says that Object cannot outlive On.
type Dependency struct {
	Object, On Address
	Kind       DependencyKind
}

// Dependencies returns what a root, its columns and its parts depend on, built-in objects included.
func Dependencies(root Root) []Dependency {
	var d dependencies
	h := root.Head()
	self := Address{OID: h.OID}
	if _, ok := root.(*DefaultACL); ok {
		d.on(self, h.Schema, Auto)
		return d
	}
	d.on(self, h.Schema, Normal)
	d.on(self, h.PartOf, Internal)
	if s, ok := root.(*Statistics); ok {
		d.ofStatistics(s)
		return d
	}
	d.uses(self, h.Uses, h.OID, Internal)
	if r, ok := root.(*Relation); ok {
		d.ofRelation(r)
		return d
	}
	for _, s := range slots(root) {
		d.onType(self, *s.typ)
	}
	for part := range Parts(root) {
		from := Address{OID: part.Head().OID}
		d.on(from, h.OID, Auto)
		d.uses(from, part.Head().Uses, h.OID, Auto)
	}
	switch r := root.(type) {
	case *Routine:
		if a := r.Aggregate; a != nil {
			d.on(self, a.Transition.OID, Normal)
			d.on(self, a.Final.OID, Normal)
			d.on(self, a.Combine.OID, Normal)
		}
	case *Operator:
		d.on(self, r.Function.OID, Normal)
	case *TextConfig:
		for _, oid := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.Mappings...)))) {
			d.on(self, oid, Normal)
		}
	case *Cast:
		d.on(self, r.Function.OID, Normal)
	}
	return d
}

type dependencies []Dependency

func (d *dependencies) on(from Address, oid OID, kind DependencyKind) {
	if oid != 0 {
		*d = append(*d, Dependency{from, Address{OID: oid}, kind})
	}
}

func (d *dependencies) onType(from Address, t *types.Type) {
	if t != nil {
		d.on(from, t.OID, Normal)
		d.onCollation(from, t)
	}
}

func (d *dependencies) onCollation(from Address, t *types.Type) {
	if t != nil && t.Collation != nil && t.Collation.OID >= FirstUserOID {
		d.on(from, t.Collation.OID, Normal)
	}
}

func (d *dependencies) ofStatistics(s *Statistics) {
	self := Address{OID: s.OID}
	d.on(self, s.Table, Auto)
	d.onColumns(self, s.Table, s.Columns, Auto)
	d.uses(self, s.Uses, s.Table, Auto)
}

func (d *dependencies) onColumns(from Address, table OID, columns []int, kind DependencyKind) {
	for _, id := range columns {
		if id != 0 {
			*d = append(*d, Dependency{from, Address{table, id}, kind})
		}
	}
}

// uses adds what an expression refers to. References into the object's own root get the kind own.
func (d *dependencies) uses(from Address, uses []Address, root OID, own DependencyKind) {
	for _, to := range uses {
		switch {
		case to.OID != root:
			*d = append(*d, Dependency{from, to, Normal})
		case from.OID != root || from.Column != 0:
			*d = append(*d, Dependency{from, to, own})
		}
	}
}

func (d *dependencies) ofRelation(r *Relation) {
	self := Address{OID: r.OID}
	d.on(self, r.Parent, Auto)
	d.on(self, r.OfType, Normal)
	for _, parent := range r.Inherits {
		d.on(self, parent, Normal)
	}
	if r.PartitionKey != nil {
		for _, key := range r.PartitionKey.Keys {
			d.onCollation(self, key.Type)
		}
	}
	if s := r.Sequence; s != nil && s.OwnedBy.OID != 0 {
		kind := Auto
		if s.Identity {
			kind = Internal
		}
		*d = append(*d, Dependency{self, s.OwnedBy, kind})
	}
	for _, col := range r.LiveColumns() {
		column := Address{r.OID, col.ID}
		d.onType(column, col.Type)
		if col.Default == nil {
			continue
		}
		from := Address{OID: col.Default.OID}
		*d = append(*d, Dependency{from, column, Auto})
		if col.Generated {
			from = column
		}
		d.uses(from, col.Default.Uses, r.OID, Normal)
	}
	for _, x := range r.Indexes {
		from := Address{OID: x.OID}
		if k := r.ConstraintOf(x.OID); k != nil {
			d.on(from, k.OID, Internal)
			d.onColumns(Address{OID: k.OID}, r.OID, x.Include, Auto)
		} else {
			d.on(from, r.OID, Auto)
			d.onColumns(from, r.OID, slices.Concat(x.KeyColumns(), x.Include), Auto)
		}
		for _, key := range x.Keys {
			if key.Column == 0 || key.Type != nil && r.Column(key.Column).Type != nil && key.Type.Collation != r.Column(key.Column).Type.Collation {
				d.onCollation(from, key.Type)
			}
		}
		d.on(from, x.Parent, Internal)
		d.uses(from, x.Uses, r.OID, Auto)
	}
	for _, k := range r.Constraints {
		from := Address{OID: k.OID}
		if len(k.Columns) == 0 {
			d.on(from, r.OID, Auto)
		}
		d.onColumns(from, r.OID, k.Columns, Auto)
		d.on(from, k.Parent, Internal)
		d.uses(from, k.Uses, r.OID, Auto)
		if ref := k.References; ref != nil {
			d.onColumns(from, ref.Table, ref.Columns, Normal)
			d.on(from, ref.Index, Normal)
		}
	}
	for _, t := range r.Triggers {
		from := Address{OID: t.OID}
		d.on(from, r.OID, Auto)
		d.on(from, t.From, Auto)
		d.on(from, t.Function.OID, Normal)
		d.on(from, t.Parent, Internal)
		d.onColumns(from, r.OID, t.Columns, Normal)
		d.uses(from, t.Uses, r.OID, Normal)
	}
	for _, p := range r.Policies {
		from := Address{OID: p.OID}
		d.on(from, r.OID, Auto)
		d.uses(from, p.Uses, r.OID, Normal)
	}
}

// Dependents returns the dependencies on a user's object or on one column. For
// a whole root that includes those on its columns, its row type and its array type.
func (c *Catalog) Dependents(on Address) []Dependency {
	found := c.local.dependents(nil, on)
	if root, ok := c.Object(on.OID).(Root); ok && on.Column == 0 {
		for _, oid := range derivedTypes(root) {
			found = c.local.dependents(found, Address{OID: oid})
		}
	}
	return found
}

func (d *directory) dependents(found []Dependency, on Address) []Dependency {
	d.edges.AscendGreaterOrEqual(Dependency{On: Address{OID: on.OID}}, func(dep Dependency) bool {
		if dep.On.OID == on.OID && (on.Column == 0 || dep.On.Column == on.Column) {
			found = append(found, dep)
		}
		return dep.On.OID == on.OID
	})
	return found
}

// Referrer is a foreign key with the table that has it.
type Referrer struct {
	Table      *Relation
	Constraint *Constraint
}

// Referrers returns the foreign keys that reference r or a partitioned table
// above it, oldest first. Copies on partitions are left out: the key of a
// partitioned table stands for them.
func (c *Catalog) Referrers(r *Relation) []Referrer {
	var found []Referrer
	for ; r != nil; r = c.Relation(r.Parent) {
		for _, x := range r.Indexes {
			for _, dep := range c.Dependents(Address{OID: x.OID}) {
				e := c.entry(dep.Object.OID)
				if k, ok := e.object.(*Constraint); ok && k.Kind == ForeignKey && k.Parent == 0 {
					found = append(found, Referrer{e.root.(*Relation), k})
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b Referrer) int { return int(a.Constraint.OID) - int(b.Constraint.OID) })
	return found
}

// OwnedSequences returns the sequences of the serial and identity columns of
// a table, or of one column.
func (c *Catalog) OwnedSequences(owner Address) []*Relation {
	var found []*Relation
	for _, dep := range c.Dependents(owner) {
		if s := c.Relation(dep.Object.OID); s != nil && s.Kind == Sequence {
			found = append(found, s)
		}
	}
	return found
}

// RolesOf returns the roles that a root mentions, which cannot be dropped while it does.
func RolesOf(root Root) []OID {
	roles := []OID{root.Head().Owner}
	add := func(acl ACL) {
		for _, g := range acl {
			roles = append(roles, g.Grantee, g.Grantor)
		}
	}
	add(root.Head().ACL)
	switch r := root.(type) {
	case *Relation:
		for _, col := range r.LiveColumns() {
			add(col.ACL)
		}
		for _, p := range r.Policies {
			roles = append(roles, p.Roles...)
		}
	case *Role:
		for _, m := range r.MemberOf {
			roles = append(roles, m.Role)
		}
	}
	return roles
}
