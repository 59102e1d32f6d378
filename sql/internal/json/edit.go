package json

import (
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Concat merges two objects. Anything else is joined as arrays.
func (b Binary) Concat(c Binary) Binary {
	kind := Array
	if b.Kind() == Object && c.Kind() == Object {
		kind = Object
	}
	out := Builder{buf: make([]byte, 0, len(b)+len(c))}
	out.Begin(kind)
	for _, part := range [...]Binary{b, c} {
		if part.Kind() != kind {
			out.Binary(part)
			continue
		}
		for key, value := range part.Entries() {
			out.Entry(key, value)
		}
	}
	return out.Finish()
}

// Without returns a container without the members that have one of names as
// their key, or the elements that are one of them.
func (b Binary) Without(names map[string]bool) Binary {
	var out Builder
	out.Begin(b.Kind())
	for key, value := range b.Entries() {
		if b.Kind() == Object && !names[key] || b.Kind() == Array && (value.Kind() != String || !names[value.Unquoted()]) {
			out.Entry(key, value)
		}
	}
	return out.Finish()
}

// Action is what an Edit does at the end of its path.
type Action uint8

const (
	// Delete removes the value.
	Delete Action = iota
	// Replace changes the value if it is there.
	Replace
	// Set also adds it, if its container is there.
	Set
	// Assign also makes the containers, and pads arrays with nulls.
	Assign
	// InsertBefore adds an element before the one named, or a new member.
	InsertBefore
	// InsertAfter adds an element after the one named, or a new member.
	InsertAfter
)

// Edit is a change to one place in a document.
type Edit struct {
	// Path has keys and array indexes, as text.
	Path   []types.Value
	Action Action
	Value  Binary
}

// ParseIndex reads a step of a path as an array index.
func ParseIndex(step string) (int, bool) {
	n, err := strconv.ParseInt(strings.TrimLeft(step, " \t\n\r"), 10, 32)
	return int(n), err == nil
}

// Apply returns b after the edit.
func (e Edit) Apply(b Binary) (Binary, error) {
	switch {
	case len(e.Path) > MaxDepth:
		return "", pgerror.TooDeep()
	case len(e.Path) == 0:
		return b, nil
	}
	return e.apply(b, 0)
}

// apply edits the value that the path reaches in level steps. It may be missing,
// and so may the result.
func (e Edit) apply(b Binary, level int) (Binary, error) {
	switch {
	case b == "" && e.Action != Assign && (level < len(e.Path) || e.Action == Replace):
		return "", nil
	case level == len(e.Path):
		return e.Value, nil
	case e.Path[level].IsNull():
		return "", pgerror.New(pgerror.NullValueNotAllowed, "path element at position %d is null", level+1)
	}
	step := e.Path[level].Text()
	index, isIndex := ParseIndex(step)
	switch {
	case b == "" && isIndex:
		return e.applyToArray(EmptyArray, level, max(index, 0))
	case b == "":
		return e.applyToObject(EmptyObject, level, step)
	case b.Kind() == Object:
		return e.applyToObject(b, level, step)
	case b.Kind() == Array && !isIndex:
		return "", pgerror.New(pgerror.InvalidTextRepresentation, `path element at position %d is not an integer: "%s"`, level+1, step)
	case b.Kind() == Array:
		return e.applyToArray(b, level, index)
	case e.Action == Assign:
		return "", cannotReplace().WithDetail("The path assumes key is a composite object, but it is a scalar value.")
	}
	return b, nil
}

func cannotReplace() *pgerror.Error {
	return pgerror.New(pgerror.InvalidParameterValue, "cannot replace existing key")
}

func (e Edit) inserts(level int) bool { return e.Action >= InsertBefore && level == len(e.Path)-1 }

func (e Edit) applyToObject(b Binary, level int, key string) (Binary, error) {
	old := b.Field(key)
	if old != "" && e.inserts(level) {
		return "", cannotReplace().WithHint("Try using the function jsonb_set to replace key value.")
	}
	value, err := e.apply(old, level+1)
	if err != nil || value == old {
		return b, err
	}
	out := Builder{buf: make([]byte, 0, len(b)+len(key)+len(value))}
	out.Begin(Object)
	for k, v := range b.Entries() {
		if value != "" && compareKeys(k, key) >= 0 {
			out.Entry(key, value)
			value = ""
		}
		if k != key {
			out.Entry(k, v)
		}
	}
	if value != "" {
		out.Entry(key, value)
	}
	return out.Finish(), nil
}

func (e Edit) applyToArray(b Binary, level, index int) (Binary, error) {
	count, old := b.Len(), b.Index(index)
	value, err := e.apply(old, level+1)
	if index < 0 {
		index += count
	}
	switch {
	case index < 0 && e.Action == Assign:
		return "", pgerror.New(pgerror.InvalidParameterValue, "path element at position %d is out of range: %d", level+1, index-count)
	case index > types.MaxElems && e.Action == Assign:
		return "", pgerror.New(pgerror.ProgramLimitExceeded, "number of jsonb array elements exceeds the maximum allowed (%d)", types.MaxElems)
	case err != nil:
		return "", err
	case e.Action != Assign:
		index = min(max(index, 0), count)
	case index > count:
		if _, err := types.CountElems([]types.Dim{{Len: int32(index)}}); err != nil {
			return "", err
		}
	}
	// The elements from index to resume give way to value.
	resume := index
	if old != "" && !e.inserts(level) {
		resume++
	} else if old != "" && e.Action == InsertAfter {
		index, resume = index+1, resume+1
	}
	var out Builder
	out.Begin(Array)
	for i := range index {
		if i < count {
			out.Binary(b.Index(i))
		} else {
			out.Null()
		}
	}
	if value != "" {
		out.Binary(value)
	}
	for i := resume; i < count; i++ {
		out.Binary(b.Index(i))
	}
	return out.Finish(), nil
}
