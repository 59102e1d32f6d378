package json

import (
	"cmp"
	"iter"
	"sort"
	"strings"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Binary is a value of type jsonb.
type Binary string

// The first byte has the Kind. Above it a container has the log of its width,
// and a boolean its truth.
const kindBits = 3

// The values that have only one spelling.
const (
	NullValue   = Binary(rune(Null))
	FalseValue  = Binary(rune(Bool))
	TrueValue   = Binary(rune(Bool | 1<<kindBits))
	EmptyArray  = Binary(rune(Array)) + "\x00"
	EmptyObject = Binary(rune(Object)) + "\x00"
)

// NewBool returns a boolean.
func NewBool(b bool) Binary {
	if b {
		return TrueValue
	}
	return FalseValue
}

// NewString returns a string.
func NewString(s string) Binary { return Binary(rune(String)) + Binary(s) }

// NewNumber returns a number, which must be finite.
func NewNumber(d decimal.Decimal) Binary { return Binary(d.Store([]byte{byte(Number)})) }

// Value returns b as a SQL value.
func (b Binary) Value() types.Value { return types.NewText(string(b)) }

// FromValue implements fn.Convertible.
func (Binary) FromValue(v types.Value) Binary { return Binary(v.Text()) }

// Open implements Document.
func (Binary) Open(v types.Value) (Binary, error) { return Binary(v.Text()), nil }

// Kind implements Document.
func (b Binary) Kind() Kind { return Kind(b[0] & (1<<kindBits - 1)) }

// Number returns the value of a number.
func (b Binary) Number() decimal.Decimal {
	d, ok := decimal.Load(b[1:].Value().Bytes())
	if !ok {
		panic(pgerror.New(pgerror.DataCorrupted, "a number in a jsonb value is damaged"))
	}
	return d
}

// word reads the nth number from the end of a container, where the count is the first.
func (b Binary) word(n int) int {
	width := 1 << (b[0] >> kindBits)
	word := 0
	for _, c := range []byte(b[len(b)-n*width:][:width]) {
		word = word<<8 | int(c)
	}
	return word
}

// Len implements Document.
func (b Binary) Len() int {
	if b.Kind().IsScalar() {
		return 0
	}
	return b.word(1)
}

// entry returns the ith of a container's count entries.
func (b Binary) entry(i, count int) (key string, value Binary) {
	start := 0
	if i > 0 {
		start = b.word(count - i + 2)
	}
	value = b[1+start : 1+b.word(count-i+1)]
	if b.Kind() == Object {
		return splitMember(value)
	}
	return "", value
}

func splitMember(member Binary) (key string, value Binary) {
	length, size := 0, 0
	for more := true; more; size++ {
		length, more = length|int(member[size]&0x7F)<<(7*size), member[size] >= 0x80
	}
	return string(member[size : size+length]), member[size+length:]
}

func compareKeys(a, b string) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return strings.Compare(a, b)
}

// Index implements Document.
func (b Binary) Index(i int) (value Binary) {
	count := b.Len()
	if i < 0 {
		i += count
	}
	if b.Kind() == Array && i >= 0 && i < count {
		_, value = b.entry(i, count)
	}
	return value
}

// Field implements Document.
func (b Binary) Field(key string) (value Binary) {
	if b.Kind() != Object {
		return ""
	}
	count := b.Len()
	sort.Search(count, func(i int) bool {
		k, v := b.entry(i, count)
		order := compareKeys(k, key)
		if order == 0 {
			value = v
		}
		return order >= 0
	})
	return value
}

// Entries implements Document.
func (b Binary) Entries() iter.Seq2[string, Binary] {
	return func(yield func(string, Binary) bool) {
		for i, count := 0, b.Len(); i < count && yield(b.entry(i, count)); i++ {
		}
	}
}

// String implements Document.
func (b Binary) String() string { return types.NewBytes(b.Append(nil)).Text() }

// Unquoted implements Document.
func (b Binary) Unquoted() string {
	if b.Kind() == String {
		return string(b[1:])
	}
	return b.String()
}

// Write implements Document.
func (b Binary) Write(w Writer) error {
	w.Binary(b)
	return nil
}

// Append appends the text form of b.
func (b Binary) Append(dst []byte) []byte { return b.append(dst, -1) }

// Pretty returns the text form of b with an indented line for each entry.
func (b Binary) Pretty() []byte { return b.append(nil, 0) }

// append writes one line if level is negative.
func (b Binary) append(dst []byte, level int) []byte {
	kind := b.Kind()
	switch kind {
	case Null:
		return append(dst, "null"...)
	case String:
		return AppendQuoted(dst, string(b[1:]))
	case Number:
		return b.Number().Append(dst)
	case Bool:
		return append(dst, [...]string{"false", "true"}[b[0]>>kindBits]...)
	}
	inner := level
	if level >= 0 {
		inner++
	}
	dst = append(dst, brackets[kind][0])
	for i, count := 0, b.Len(); i < count; i++ {
		if i > 0 {
			if dst = append(dst, ','); level < 0 {
				dst = append(dst, ' ')
			}
		}
		key, value := b.entry(i, count)
		if dst = appendIndent(dst, inner); kind == Object {
			dst = append(AppendQuoted(dst, key), ": "...)
		}
		dst = value.append(dst, inner)
	}
	return append(appendIndent(dst, level), brackets[kind][1])
}

var brackets = [...]string{Array: "[]", Object: "{}"}

func appendIndent(dst []byte, level int) []byte {
	if level >= 0 {
		dst = append(dst, '\n')
	}
	for range level {
		dst = append(dst, "    "...)
	}
	return dst
}
