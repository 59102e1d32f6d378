package json

import (
	"iter"

	"github.com/sqld/sqld/sql/internal/types"
)

// Kind is a JSON type. Kinds sort in this order.
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota
	String
	Number
	Bool
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{"null", "string", "number", "boolean", "array", "object"}[k]
}

// IsScalar reports whether k is not a container.
func (k Kind) IsScalar() bool { return k < Array }

// Document is a JSON value in either form. The empty string is no value at all.
type Document[D any] interface {
	~string
	// Open returns the document that a SQL value holds. It ignores its receiver.
	Open(types.Value) (D, error)
	Kind() Kind
	// Len counts a container's entries.
	Len() int
	// Index returns an array's element, counting from the end if i is negative, or nothing.
	Index(i int) D
	// Field returns an object's value for a key, or nothing.
	Field(key string) D
	// Entries yields a container's keys and values. An array's keys are empty.
	Entries() iter.Seq2[string, D]
	// String returns the value as JSON text, and Unquoted does so unless it is a string.
	String() string
	Unquoted() string
	Write(Writer) error
}

// Writer receives a document as events. Within an object a Key precedes each value.
type Writer interface {
	Null()
	Bool(bool)
	// Number is given the text of a JSON number.
	Number(string) error
	String(string)
	Key(string)
	Begin(Kind)
	End()
	// Text and Binary write a whole value.
	Text(Text) error
	Binary(Binary)
	// Size is how many bytes have been written.
	Size() int
	// Value returns the document, with any open containers closed. Writing may go on.
	Value() types.Value
}
