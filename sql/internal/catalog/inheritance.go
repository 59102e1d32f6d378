package catalog

import "slices"

// A table's children are either its partitions or its heirs, the tables that
// inherit from it. An heir may have several parents and columns of its own, and
// shares only their columns and checks.

// Heirs returns the tables that inherit directly from r, oldest first.
func (c *Catalog) Heirs(r *Relation) (heirs []*Relation) {
	if r.Kind != Table {
		return nil
	}
	for _, dep := range c.local.dependents(nil, Address{OID: r.OID}) {
		if dep.Kind != Normal || dep.On.Column != 0 {
			continue
		}
		if heir := c.Relation(dep.Object.OID); heir != nil && slices.Contains(heir.Inherits, r.OID) {
			heirs = append(heirs, heir)
		}
	}
	return heirs
}

// Children returns the partitions or the heirs of r.
func (c *Catalog) Children(r *Relation) []*Relation { return append(c.Partitions(r), c.Heirs(r)...) }

// Parents returns the table that r is a partition of, or those that it inherits from.
func (c *Catalog) Parents(r *Relation) (parents []*Relation) {
	for _, oid := range append([]OID{r.Parent}, r.Inherits...) {
		if parent := c.Relation(oid); parent != nil {
			parents = append(parents, parent)
		}
	}
	return parents
}

// Family returns r and every table beneath it, once each, level by level.
func (c *Catalog) Family(r *Relation) []*Relation {
	family := []*Relation{r}
	for i := 0; i < len(family); i++ {
		for _, child := range c.Children(family[i]) {
			if len(child.Inherits) < 2 || !slices.Contains(family, child) {
				family = append(family, child)
			}
		}
	}
	return family
}

// Descends reports whether r is beneath another table, however far.
func (c *Catalog) Descends(r *Relation, from OID) bool {
	return slices.ContainsFunc(c.Parents(r), func(parent *Relation) bool { return parent.OID == from || c.Descends(parent, from) })
}

// ColumnSources counts the parents of r that have a column.
func (c *Catalog) ColumnSources(r *Relation, name string) int {
	return len(slices.DeleteFunc(c.Parents(r), func(parent *Relation) bool { return parent.ColumnNamed(name) == nil }))
}

// CheckSources counts the parents of r that hand down a check.
func (c *Catalog) CheckSources(r *Relation, name string) int {
	return len(slices.DeleteFunc(c.Parents(r), func(parent *Relation) bool {
		k := parent.ConstraintNamed(name)
		return k == nil || !k.Heritable()
	}))
}

// Heritable reports whether the heirs of k's table must have it too.
func (k *Constraint) Heritable() bool { return k.Kind == Check && !k.NoInherit }
