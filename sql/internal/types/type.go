package types

// OID identifies a catalog object.
type OID uint32

// FirstUserOID is the lowest OID of an object that a user made.
const FirstUserOID OID = 16384

// CatalogSchema is the OID of pg_catalog.
const CatalogSchema OID = 11

// Kind is how a type is built, as in pg_type.typtype. Arrays are KindBase.
type Kind byte

// The kinds of type.
const (
	KindBase       Kind = 'b'
	KindComposite  Kind = 'c'
	KindDomain     Kind = 'd'
	KindEnum       Kind = 'e'
	KindMultirange Kind = 'm'
	KindPseudo     Kind = 'p'
	KindRange      Kind = 'r'
)

// Category groups types for overload resolution, as in pg_type.typcategory.
type Category byte

// The categories of type.
const (
	CategoryArray     Category = 'A'
	CategoryBoolean   Category = 'B'
	CategoryComposite Category = 'C'
	CategoryDateTime  Category = 'D'
	CategoryEnum      Category = 'E'
	CategoryNetwork   Category = 'I'
	CategoryNumeric   Category = 'N'
	CategoryPseudo    Category = 'P'
	CategoryRange     Category = 'R'
	CategoryString    Category = 'S'
	CategoryTimespan  Category = 'T'
	CategoryUser      Category = 'U'
	CategoryBitString Category = 'V'
	CategoryUnknown   Category = 'X'
	CategoryInternal  Category = 'Z'
)

// NoMod is the modifier of a type that has none.
const NoMod int32 = -1

// Type is a SQL type as one expression or column uses it.
type Type struct {
	OID    OID
	Schema OID
	// Name is the catalog name, such as "int4". SQLName is the standard's
	// spelling, such as "integer", where that differs.
	Name, SQLName string
	Kind          Kind
	Category      Category
	Preferred     bool
	// Len is pg_type.typlen: the size in PostgreSQL, negative if it varies.
	Len        int16
	Collatable bool
	// Extension names the extension that must be installed to see the type.
	Extension string

	// Elem is an array's element type, a range's subtype or a multirange's range type.
	Elem *Type
	// Base is the type that a domain constrains.
	Base *Type
	// Fields are a composite's attributes, without the dropped ones. The
	// pseudo-type record has them wherever they are known.
	Fields []Field
	// Labels are an enum's values, in order.
	Labels []Label

	// Mod is the modifier in PostgreSQL's encoding, or NoMod. An array's
	// modifier and collation are also those of its Elem.
	Mod int32
	// Collation is nil for the database's default, which is byte order.
	Collation *Collation

	codec             *Codec
	array, multirange *Type
}

// Field is an attribute of a composite type.
type Field struct {
	// ID is the attribute's number. It is never reused, so stored values
	// outlive added and dropped attributes.
	ID   int16
	Name string
	Type *Type
}

// Label is one value of an enum.
type Label struct {
	OID  OID
	Name string
	// Key is the label's Value. Keys sort in label order and never change, so
	// adding or renaming a label rewrites no row.
	Key string
}

// Collation is an order of strings. Strings that differ are never equal.
type Collation struct {
	OID  OID
	Name string
	// AppendKey appends a sort key for s. It is nil for byte order.
	AppendKey func(dst []byte, s string) []byte
	// ASCII says that no other letter has a case or a class.
	ASCII bool
	// Lower and Upper are a language's own case mappings. They are nil if each
	// letter maps to one letter, whatever the language.
	Lower, Upper func(s string) string
}

// Is reports whether t and u are one type, whatever modifier and collation.
func (t *Type) Is(u *Type) bool { return t.OID == u.OID }

// Underlying returns t without its domains.
func (t *Type) Underlying() *Type {
	for t.Base != nil {
		t = t.Base
	}
	return t
}

// IsArray reports whether t is an array type. A domain over one is not.
func (t *Type) IsArray() bool { return t.Elem != nil && t.Kind == KindBase }

// IsRow reports whether t is a composite type or record.
func (t *Type) IsRow() bool { return t.Kind == KindComposite || t.Is(Record) }

// IsAnyCompatible reports whether t is anycompatible or one of its family.
func (t *Type) IsAnyCompatible() bool {
	return t.Is(AnyCompatible) || t.Is(AnyCompatibleArray) || t.Is(AnyCompatibleNonArray) ||
		t.Is(AnyCompatibleRange) || t.Is(AnyCompatibleMultirange)
}

// IsPolymorphic reports whether t stands for a type that a call decides.
func (t *Type) IsPolymorphic() bool {
	switch t.OID {
	case AnyElement.OID, AnyArray.OID, AnyNonArray.OID, AnyEnum.OID, AnyRange.OID, AnyMultirange.OID,
		AnyCompatible.OID, AnyCompatibleArray.OID, AnyCompatibleNonArray.OID, AnyCompatibleRange.OID, AnyCompatibleMultirange.OID:
		return true
	}
	return false
}

// Array returns the type of arrays of t, or nil if there is none.
func (t *Type) Array() *Type {
	if t.array == nil || t.array.Elem == t {
		return t.array
	}
	array := *t.array
	array.Elem, array.Mod, array.Collation = t, t.Mod, t.Collation
	return &array
}

// WithMod returns t with another modifier.
func (t *Type) WithMod(mod int32) *Type {
	if t.Mod == mod {
		return t
	}
	u := *t
	u.Mod = mod
	if t.IsArray() {
		u.Elem = t.Elem.WithMod(mod)
	}
	return &u
}

// WithCollation returns t with another collation.
func (t *Type) WithCollation(c *Collation) *Type {
	if t.Collation == c {
		return t
	}
	u := *t
	u.Collation = c
	if t.IsArray() {
		u.Elem = t.Elem.WithCollation(c)
	}
	if t.Base != nil {
		u.Base = t.Base.WithCollation(c)
	}
	return &u
}

// String is the type's name in messages, without its modifier.
func (t *Type) String() string {
	switch {
	case t.SQLName != "":
		return t.SQLName
	case t.IsArray():
		return t.Elem.String() + "[]"
	}
	return t.Name
}
