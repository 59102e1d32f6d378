package kv

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sqld/sqld/kv/internal/shared"
	"github.com/sqld/sqld/kv/tuple"
)

// Mapper turns a pair of a mapped range into what is to be looked up for it.
// It is immutable, and may be shared.
type Mapper struct {
	parts   []shared.MapperPart
	isRange bool
	// How many elements of the key and of the value the selectors reach.
	keyElements, valueElements int
}

const rangeMarker = "{...}"

// ParseMapper compiles a tuple whose elements stand for themselves, except for
// these strings:
//
//	{K[i]}  element i of the pair's key, counted from 0
//	{V[i]}  element i of its value
//	{...}   last only: look up all the tuples that begin with the elements before
//
// In any other string, braces must be doubled. Errors match ErrBadMapper.
func ParseMapper(mapper []byte) (*Mapper, error) {
	elements, err := tuple.Split(nil, mapper)
	if err != nil || len(elements) == 0 {
		return nil, fmt.Errorf("%w: %s is not a tuple of one or more elements", ErrBadMapper, tuple.Format(mapper))
	}
	m := &Mapper{}
	for _, e := range elements {
		if m.isRange {
			return nil, fmt.Errorf("%w: %s must come last", ErrBadMapper, rangeMarker)
		}
		if e.Kind() != tuple.String {
			m.addLiteral(e)
		} else if err := m.addString(string(e.Data(nil))); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *Mapper) addLiteral(element []byte) {
	if n := len(m.parts); n == 0 || m.parts[n-1].Literal == nil {
		m.parts = append(m.parts, shared.MapperPart{})
	}
	last := &m.parts[len(m.parts)-1]
	last.Literal = append(last.Literal, element...)
}

func (m *Mapper) addString(s string) error {
	if s == rangeMarker {
		m.isRange = true
		return nil
	}
	if (strings.HasPrefix(s, "{K[") || strings.HasPrefix(s, "{V[")) && strings.HasSuffix(s, "]}") {
		index, err := strconv.ParseUint(s[3:len(s)-2], 10, 16)
		if err != nil {
			return fmt.Errorf("%w: %q has no valid index", ErrBadMapper, s)
		}
		part, reach := shared.MapperPart{FromValue: s[1] == 'V', Index: int(index)}, &m.keyElements
		if part.FromValue {
			reach = &m.valueElements
		}
		m.parts, *reach = append(m.parts, part), max(*reach, part.Index+1)
		return nil
	}
	var text []byte
	for i := 0; i < len(s); i++ {
		if c := s[i]; c == '{' || c == '}' {
			if i++; i == len(s) || s[i] != c {
				return fmt.Errorf("%w: %q is no selector, and has a brace that is not doubled", ErrBadMapper, s)
			}
		}
		text = append(text, s[i])
	}
	m.addLiteral(tuple.AppendString(nil, string(text)))
	return nil
}

// mapping applies a Mapper, with room of its own for the elements of a pair.
type mapping struct {
	*Mapper
	key, value []tuple.Element
}

// appendTarget appends the key, or the prefix, that a pair maps to.
func (m *mapping) appendTarget(dst, key, value []byte) ([]byte, error) {
	var err error
	if m.key, err = leadingElements(m.key[:0], key, m.keyElements); err != nil {
		return dst, fmt.Errorf("%w: {K[%d]} is not in the key %s", ErrBadMapper, m.keyElements-1, tuple.Format(key))
	}
	if m.value, err = leadingElements(m.value[:0], value, m.valueElements); err != nil {
		return dst, fmt.Errorf("%w: {V[%d]} is not in the value of %s", ErrBadMapper, m.valueElements-1, tuple.Format(key))
	}
	for i := range m.parts {
		switch part := &m.parts[i]; {
		case part.Literal != nil:
			dst = append(dst, part.Literal...)
		case part.FromValue:
			dst = append(dst, m.value[part.Index]...)
		default:
			dst = append(dst, m.key[part.Index]...)
		}
	}
	return dst, nil
}

func leadingElements(dst []tuple.Element, b []byte, n int) ([]tuple.Element, error) {
	for range n {
		e, rest, err := tuple.Next(b)
		if err != nil {
			return dst, err
		}
		dst, b = append(dst, e), rest
	}
	return dst, nil
}
