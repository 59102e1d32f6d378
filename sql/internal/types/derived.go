package types

// Identity names a type that a user made, and the array type that comes with it.
type Identity struct {
	OID, Schema OID
	Name        string
	ArrayOID    OID
	ArrayName   string
}

// The codecs of types that are built over other types.
var arrayCodec, rowCodec, enumCodec, rangeCodec, multirangeCodec Codec

// NewEnum returns an enum type.
func NewEnum(id Identity, labels []Label) *Type {
	return id.apply(&Type{Kind: KindEnum, Category: CategoryEnum, Len: 4, Labels: labels, codec: &enumCodec})
}

// NewComposite returns a composite type, such as a table's row type.
func NewComposite(id Identity, fields []Field) *Type {
	return id.apply(&Type{Kind: KindComposite, Category: CategoryComposite, Len: -1, Fields: fields, codec: &rowCodec})
}

// NewDomain returns a domain over base. Its constraints are in the catalog.
func NewDomain(id Identity, base *Type) *Type {
	return id.apply(&Type{
		Kind: KindDomain, Category: base.Category, Len: base.Len, Base: base,
		Collatable: base.Collatable, Collation: base.Collation, codec: base.codec,
	})
}

// NewRange returns a range type over subtype.
func NewRange(id Identity, subtype *Type) *Type {
	return id.apply(&Type{Kind: KindRange, Category: CategoryRange, Len: -1, Elem: subtype, codec: &rangeCodec})
}

// NewRecord returns the pseudo-type record with known fields.
func NewRecord(fields []Field) *Type {
	t := *Record
	t.Fields = fields
	return &t
}

func (id Identity) apply(t *Type) *Type {
	t.OID, t.Schema, t.Name, t.Mod = id.OID, id.Schema, id.Name, NoMod
	if id.ArrayOID != 0 {
		t.array = &Type{
			OID: id.ArrayOID, Schema: id.Schema, Name: id.ArrayName, Kind: KindBase, Category: CategoryArray,
			Len: -1, Collatable: t.Collatable, Collation: t.Collation, Extension: t.Extension,
			Elem: t, Mod: NoMod, codec: &arrayCodec,
		}
	}
	return t
}

// Array is the value of an array type.
type Array struct {
	// Dims is empty for the empty array.
	Dims []Dim
	// Elems are in row-major order.
	Elems []Value

	// room is set if Elems is the start of a longer slice that Append may fill.
	room *room
}

// Dim is one dimension of an array.
type Dim struct{ Lower, Len int32 }

// NewList returns the one-dimensional array of elems, with lower bound 1.
func NewList(elems []Value) Value {
	if len(elems) == 0 {
		return NewObject(&Array{})
	}
	return NewObject(&Array{Dims: []Dim{{Lower: 1, Len: int32(len(elems))}}, Elems: elems})
}

// Array returns the value of an array type.
func (v Value) Array() *Array { return v.Object().(*Array) }

// Size implements Object.
func (a *Array) Size() int { return 48 + sizeOf(a.Elems) }

// Row is the value of a composite type or of record.
type Row struct {
	// Type has the fields, which an expression of type record may not know.
	Type   *Type
	Values []Value
}

// NewRow returns a row of type t, with a value for each of its fields.
func NewRow(t *Type, values []Value) Value { return NewObject(&Row{Type: t, Values: values}) }

// Row returns the value of a composite type or of record.
func (v Value) Row() *Row { return v.Object().(*Row) }

// Size implements Object.
func (r *Row) Size() int { return 32 + sizeOf(r.Values) }

func sizeOf(values []Value) int {
	size := 0
	for _, v := range values {
		size += v.Size()
	}
	return size
}
