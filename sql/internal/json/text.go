package json

import (
	"iter"
	"strings"

	"github.com/sqld/sqld/sql/internal/types"
)

// Text is a value of type json: text that has passed Check. Its methods need it
// to come from Open.
type Text string

// Open implements Document. It fails if an escape stands for nothing that SQL text can hold.
func (Text) Open(v types.Value) (Text, error) {
	text := strings.Trim(v.Text(), " \t\r\n")
	if strings.Contains(text, `\u`) {
		return Text(text), Parse(text, discard{})
	}
	return Text(text), nil
}

// Kind implements Document.
func (t Text) Kind() Kind {
	switch t[span(string(t), 0, isSpace)] {
	case '{':
		return Object
	case '[':
		return Array
	case '"':
		return String
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}

// valueEnd returns where the value that starts at s[i] ends.
func valueEnd(s string, i int) int {
	for depth := 0; ; {
		switch s[i] {
		case '"':
			for i++; s[i] != '"'; i++ {
				if s[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		default:
			if depth == 0 {
				return i + strings.IndexAny(s[i:], ",]} \t\r\n")
			}
		}
		if i++; depth == 0 {
			return i
		}
	}
}

// Entries implements Document. It yields every member, even of a repeated key.
func (t Text) Entries() iter.Seq2[string, Text] {
	return func(yield func(string, Text) bool) {
		s, kind, end := string(t), t.Kind(), 1
		if kind.IsScalar() {
			return
		}
		next := func() Text {
			start := span(s, end, func(c byte) bool { return c == ',' || c == ':' || isSpace(c) })
			end = valueEnd(s, start)
			return Text(s[start:end])
		}
		for span(s, end, isSpace) < len(s)-1 {
			key := ""
			if kind == Object {
				key = next().Unquoted()
			}
			if !yield(key, next()) {
				return
			}
		}
	}
}

// Len implements Document.
func (t Text) Len() (count int) {
	for range t.Entries() {
		count++
	}
	return count
}

// Index implements Document.
func (t Text) Index(i int) Text {
	if t.Kind() != Array {
		return ""
	}
	if i < 0 {
		i += t.Len()
	}
	for _, v := range t.Entries() {
		if i--; i == -1 {
			return v
		}
	}
	return ""
}

// Field implements Document. Of members with one key it returns the last.
func (t Text) Field(key string) (value Text) {
	if t.Kind() != Object {
		return ""
	}
	for k, v := range t.Entries() {
		if k == key {
			value = v
		}
	}
	return value
}

// String implements Document.
func (t Text) String() string { return string(t) }

// Unquoted implements Document.
func (t Text) Unquoted() string {
	if t[0] != '"' {
		return string(t)
	}
	s, _ := unescape(string(t[1 : len(t)-1])) // Open has tried every escape
	return s
}

// Write implements Document. It writes the value anew, without its spacing.
func (t Text) Write(w Writer) error { return Parse(string(t), w) }
