package catalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// Type defines an enum, a domain, a range or a multirange. A composite type is a Relation.
type Type struct {
	Header
	Kind         types.Kind
	ArrayTypeOID OID
	// Type is what the catalog builds from this definition.
	Type *types.Type `json:"-"`

	Labels []Label `json:",omitzero"` // of an enum, in order
	// Base is the type that a domain constrains, a range's subtype, or a multirange's range.
	Base *types.Type `json:"-"`
	// Multirange repeats, in a range, the identity of its multirange: the two types are built together.
	Multirange types.Identity `json:",omitzero"`

	NotNull     bool          `json:",omitzero"`
	Default     string        `json:",omitzero"`
	Constraints []*Constraint `json:",omitzero"` // by name, which is the order of checking
}

// Label is one value of an enum.
type Label struct {
	OID   OID
	Name  string
	Key   []byte  // see types.Label
	Order float32 // pg_enum.enumsortorder
}

// Class implements Object.
func (*Type) Class() Class { return ClassType }

// ConstraintNamed returns the check of a domain with the given name, or nil.
func (t *Type) ConstraintNamed(name string) *Constraint {
	return find(t.Constraints, func(c *Constraint) bool { return c.Name == name })
}

func (t *Type) clone() Root {
	c := *t
	c.Labels = slices.Clone(t.Labels)
	c.Constraints = cloneEach(t.Constraints, nil)
	return &c
}

// Identity returns what names the type and its array type.
func (t *Type) Identity() types.Identity { return identity(&t.Header, t.OID, t.ArrayTypeOID) }

func (t *Type) build() {
	id := t.Identity()
	switch t.Kind {
	case types.KindEnum:
		labels := make([]types.Label, len(t.Labels))
		for i, l := range t.Labels {
			labels[i] = types.Label{OID: l.OID, Name: l.Name, Key: string(l.Key)}
		}
		t.Type = types.NewEnum(id, labels)
	case types.KindDomain:
		t.Type = types.NewDomain(id, t.Base)
	case types.KindMultirange:
		t.Type = t.Base.Multirange()
	default:
		if t.Type = types.NewRange(id, t.Base); t.Multirange.OID != 0 {
			types.NewMultirange(t.Multirange, t.Type)
		}
	}
}

func (r *Relation) buildRowType() {
	if r.RowTypeOID == 0 {
		return
	}
	fields := []types.Field{}
	for _, col := range r.LiveColumns() {
		fields = append(fields, types.Field{ID: int16(col.ID), Name: col.Name, Type: col.Type})
	}
	r.RowType = types.NewComposite(identity(&r.Header, r.RowTypeOID, r.ArrayTypeOID), fields)
}

func identity(h *Header, oid, array OID) types.Identity {
	return types.Identity{OID: oid, Schema: h.Schema, Name: h.Name, ArrayOID: array, ArrayName: h.arrayName()}
}

func (h *Header) arrayName() string {
	if h.ArrayName != "" {
		return h.ArrayName
	}
	return types.ClipName("_"+h.Name, types.MaxNameLength)
}

// ArraysNamed returns the roots whose array types have a name. Only while a
// change is being planned are there several.
func (c *Catalog) ArraysNamed(schema OID, name string) []Root {
	return named[Root](c.local, classArray, schema, name)
}

// TypeOf returns the type that a root defines, or nil if it defines none.
func TypeOf(root Root) *types.Type {
	switch r := root.(type) {
	case *Type:
		return r.Type
	case *Relation:
		return r.RowType
	}
	return nil
}

// Type returns the built-in or user type with the given OID, without a modifier.
func (c *Catalog) Type(oid OID) *types.Type {
	if t := types.ByOID(oid); t != nil {
		return t
	}
	return typeOrArray(TypeOf(c.RootOf(oid)), oid)
}

func typeOrArray(t *types.Type, oid OID) *types.Type {
	if t == nil || t.OID == oid {
		return t
	}
	if array := t.Array(); array != nil && array.OID == oid {
		return array
	}
	return nil
}

// Domain returns the definition of a domain, or nil if t is not one.
func (c *Catalog) Domain(t *types.Type) *Type {
	if t.Kind != types.KindDomain {
		return nil
	}
	return Get[*Type](c, t.OID)
}

// TypeNamed returns the built-in or user type of a schema with the given name.
func (c *Catalog) TypeNamed(schema OID, name string) *types.Type {
	if t := types.ByName(name); t != nil && c.HomeOf(t.Schema, t.Extension) == schema {
		return t
	}
	if t := c.definedType(schema, name); t != nil {
		return t
	}
	if root := first[Root](c.local, classArray, schema, name); root != nil {
		return TypeOf(root).Array()
	}
	return nil
}

func (c *Catalog) definedType(schema OID, name string) *types.Type {
	if t := first[*Type](c.local, ClassType, schema, name); t != nil {
		return t.Type
	}
	if r := c.RelationNamed(schema, name); r != nil {
		return r.RowType
	}
	return nil
}

// HomeOf returns the schema in which a type or a function is found, given its
// own Schema and Extension fields. It is zero if the extension is not installed.
func (c *Catalog) HomeOf(schema OID, extension string) OID {
	if extension == "" {
		return schema
	}
	if e := c.ExtensionNamed(extension); e != nil {
		return e.Schema
	}
	return 0
}
