package catalog

import "iter"

// Catalog is an immutable snapshot of one database's objects, with the roles
// and databases of its cluster. It is safe for concurrent use. Lookups return
// nil for what does not exist.
type Catalog struct {
	shared, local *directory
}

func newCatalog(shared, local *directory) *Catalog {
	return &Catalog{shared: shared, local: local}
}

// ID is equal for two catalogs of this process only if they have the same objects, followers aside.
type ID struct{ shared, local uint64 }

// ID identifies the snapshot.
func (c *Catalog) ID() ID { return ID{c.shared.id, c.local.id} }

// Renewed returns the same snapshot under another pointer, to say that its followers have changed.
func (c *Catalog) Renewed() *Catalog { return newCatalog(c.shared, c.local) }

// WithShared returns a catalog with the local objects of c and the roles and databases of other.
func (c *Catalog) WithShared(other *Catalog) *Catalog {
	if c.shared == other.shared {
		return c
	}
	return newCatalog(other.shared, c.local)
}

func (c *Catalog) entry(oid OID) entry {
	if e, ok := c.local.objects.Get(entry{oid: oid}); ok {
		return e
	}
	if e, ok := c.shared.objects.Get(entry{oid: oid}); ok {
		return e
	}
	return c.followerEntry(oid)
}

// Object returns the root or the part with the given OID.
func (c *Catalog) Object(oid OID) Object { return c.entry(oid).object }

// RootOf returns the root that has the given OID, or that holds the part, row
// type or array type that has it.
func (c *Catalog) RootOf(oid OID) Root { return c.entry(oid).root }

// Get returns the object with the given OID if it is a T, and otherwise nil.
func Get[T Object](c *Catalog, oid OID) T {
	o, _ := c.Object(oid).(T)
	return o
}

// Relation returns the relation with the given OID.
func (c *Catalog) Relation(oid OID) *Relation { return Get[*Relation](c, oid) }

// Index returns the index with the given OID.
func (c *Catalog) Index(oid OID) *Index { return Get[*Index](c, oid) }

// Routine returns the user's function, procedure or aggregate with the given OID.
func (c *Catalog) Routine(oid OID) *Routine { return Get[*Routine](c, oid) }

// Schema returns the schema with the given OID.
func (c *Catalog) Schema(oid OID) *Schema { return Get[*Schema](c, oid) }

// Role returns the role with the given OID.
func (c *Catalog) Role(oid OID) *Role { return Get[*Role](c, oid) }

// Database returns the database with the given OID.
func (c *Catalog) Database(oid OID) *Database { return Get[*Database](c, oid) }

// SchemaName returns the name of a schema, or "" if there is none with that OID.
func (c *Catalog) SchemaName(oid OID) string {
	if s := c.Schema(oid); s != nil {
		return s.Name
	}
	return ""
}

// Schemas returns every schema, by name.
func (c *Catalog) Schemas() []*Schema { return AllNamed[*Schema](c, ClassSchema) }

// AllNamed returns the database's objects of one class, by schema and name.
// Unlike All, it visits no others.
func AllNamed[T Object](c *Catalog, class Class) (found []T) {
	c.local.names.AscendRange(nameEntry{Name: Name{Class: class}}, nameEntry{Name: Name{Class: class + 1}}, func(e nameEntry) bool {
		found = append(found, e.object.(T))
		return true
	})
	return found
}

// Len returns how many OIDs the database's objects have.
func (c *Catalog) Len() int { return c.local.objects.Len() }

// SchemaNamed returns the schema with the given name, which may be the alias pg_temp.
func (c *Catalog) SchemaNamed(name string) *Schema {
	if name == "pg_temp" {
		return c.Schema(TempSchema)
	}
	return first[*Schema](c.local, ClassSchema, 0, name)
}

// RoleNamed returns the role with the given name.
func (c *Catalog) RoleNamed(name string) *Role { return first[*Role](c.shared, ClassRole, 0, name) }

// DatabaseNamed returns the database with the given name.
func (c *Catalog) DatabaseNamed(name string) *Database {
	if d := first[*Database](c.shared, ClassDatabase, 0, name); d != nil {
		return d
	}
	return c.followerNamed(name)
}

// ExtensionNamed returns the installed extension with the given name.
func (c *Catalog) ExtensionNamed(name string) *Extension {
	return first[*Extension](c.local, ClassExtension, 0, name)
}

// RelationNamed returns the relation of a schema with the given name.
func (c *Catalog) RelationNamed(schema OID, name string) *Relation {
	return first[*Relation](c.local, ClassRelation, schema, name)
}

// RelationOrIndexNamed looks in the name space that relations and indexes share.
func (c *Catalog) RelationOrIndexNamed(schema OID, name string) Object {
	return first[Object](c.local, ClassRelation, schema, name)
}

// Named returns the object of a class, in a schema, with the given name.
func (c *Catalog) Named(class Class, schema OID, name string) Object {
	return first[Object](c.local, class, schema, name)
}

// RoutinesNamed returns the user's routines of a schema with the given name.
func (c *Catalog) RoutinesNamed(schema OID, name string) []*Routine {
	return named[*Routine](c.local, ClassRoutine, schema, name)
}

// OperatorsNamed returns the user's operators of a schema with the given name.
func (c *Catalog) OperatorsNamed(schema OID, name string) []*Operator {
	return named[*Operator](c.local, ClassOperator, schema, name)
}

// ConstraintsNamed returns the constraints of a schema with the given name, of any table or domain.
func (c *Catalog) ConstraintsNamed(schema OID, name string) []*Constraint {
	return named[*Constraint](c.local, ClassConstraint, schema, name)
}

// Cast returns the user's cast between two types.
func (c *Catalog) Cast(source, target OID) *Cast {
	return find(named[*Cast](c.local, ClassCast, source, ""), func(k *Cast) bool { return k.Target.OID == target })
}

// DefaultACL returns the default privileges of a role's objects of one kind, in a schema or, for zero, anywhere.
func (c *Catalog) DefaultACL(role, schema OID, kind ACLKind) *DefaultACL {
	return find(named[*DefaultACL](c.local, ClassDefaultACL, role, string(kind)), func(d *DefaultACL) bool { return d.Schema == schema })
}

// All yields every object of type T, built-in relations included: first the
// shared ones and then the local ones, each in OID order. T may be Object or Root.
// It leaves out the databases that are followers: see Databases.
func All[T Object](c *Catalog) iter.Seq[T] {
	return func(yield func(T) bool) {
		more := true
		visit := func(e entry) bool {
			if o, ok := e.object.(T); ok {
				more = yield(o)
			}
			return more
		}
		if c.shared.objects.Ascend(visit); more {
			c.local.objects.Ascend(visit)
		}
	}
}

// Parts yields the objects inside a root.
func Parts(root Root) iter.Seq[Object] {
	return func(yield func(Object) bool) {
		switch r := root.(type) {
		case *Type:
			yieldEach(r.Constraints, yield)
		case *Relation:
			for _, col := range r.Columns {
				if col.Default != nil && !yield(col.Default) {
					return
				}
			}
			_ = yieldEach(r.Indexes, yield) && yieldEach(r.Constraints, yield) && yieldEach(r.Triggers, yield) && yieldEach(r.Policies, yield)
		}
	}
}

func yieldEach[T Object](list []T, yield func(Object) bool) bool {
	for _, o := range list {
		if !yield(o) {
			return false
		}
	}
	return true
}
