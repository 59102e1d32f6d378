// Package types defines SQL values and their types.
//
// A Value does not know its type: the binder gives every expression one, and
// the *Type says how to read, print, compare and store its values.
//
//	Type ── identity: OID, name, category
//	     ├─ structure: element, base type, fields, labels
//	     ├─ this use: modifier, collation
//	     └─ Codec: text, binary, order, key and stored forms
//
// Values and types are immutable, so they are shared freely between rows,
// plans and sessions. One type has many *Type values (varchar(5), varchar(9),
// the same enum in two catalog versions): compare them with Is, never with ==.
//
// The built-in types are listed here. Each gets its Codec in the package of its
// family under builtin, beside its functions. Arrays, composites, enums,
// domains and ranges are built over any type, so their codecs live here.
package types
