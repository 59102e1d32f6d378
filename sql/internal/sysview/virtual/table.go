package virtual

import (
	"maps"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Keys has, for some columns, a way to the part of a source that can give rows
// with a value there. It may find too much: the rows are tested.
type Keys[S any] map[string]func(s *Scan, key types.Value) []S

// Source is what a table's rows are made from.
type Source[S any] struct {
	All func(*Scan) []S
	// Fixed and PerObject estimate the number of rows, given the size of the catalog.
	Fixed, PerObject float64
}

// Define gives rows to the relations with some names. Each takes the keys that are among its columns.
func Define[S, R any](names string, from Source[S], rows func(*Scan, S) []R, cell func(*Scan, R, string) types.Value, keys Keys[S]) {
	for name := range strings.FieldsSeq(names) {
		t := table[S, R]{relations[name], rows, cell}
		t.Virtual.Rows = func(c *catalog.Catalog) float64 { return from.Fixed + from.PerObject*float64(c.Len()) }
		t.Virtual.Scan = func(r *catalog.Reader, yield func([]types.Value) bool) error {
			s := Open(r.Env)
			return t.read(s, r.Columns, from.All(s), func(R) bool { return true }, yield)
		}
		for _, key := range slices.Sorted(maps.Keys(keys)) {
			if column := t.ColumnNamed(key); column != nil {
				t.Virtual.Lookups = append(t.Virtual.Lookups, t.lookup(column, keys[key]))
			}
		}
	}
}

// Itself is the rows of a source that needs no taking apart.
func Itself[S any](_ *Scan, item S) []S { return []S{item} }

// Listed is a source that never changes.
func Listed[S any](items ...S) Source[S] {
	return Source[S]{All: func(*Scan) []S { return items }, Fixed: float64(len(items))}
}

type table[S, R any] struct {
	*catalog.Relation
	rows func(*Scan, S) []R
	cell func(*Scan, R, string) types.Value
}

func (t table[S, R]) lookup(column *catalog.Column, find func(*Scan, types.Value) []S) catalog.Lookup {
	return catalog.Lookup{Column: column.ID, Find: func(r *catalog.Reader, key types.Value, yield func([]types.Value) bool) error {
		s := Open(r.Env)
		return t.read(s, r.Columns, find(s, key), func(row R) bool { return t.value(s, row, column).Identical(key) }, yield)
	}}
}

func (t table[S, R]) read(s *Scan, wanted []int, items []S, keep func(R) bool, yield func([]types.Value) bool) error {
	var values []types.Value
	for _, item := range items {
		for _, row := range t.rows(s, item) {
			if !keep(row) {
				continue
			}
			if values == nil {
				values = make([]types.Value, len(t.Columns))
			}
			for _, id := range wanted {
				values[id-1] = t.value(s, row, t.Column(id))
			}
			if s.err != nil || !yield(values) {
				return s.err
			}
		}
	}
	return s.err
}

func (t table[S, R]) value(s *Scan, row R, column *catalog.Column) types.Value {
	v := t.cell(s, row, column.Name)
	switch {
	case !v.IsNull() || !column.NotNull:
		return v
	case column.Type.IsArray():
		return types.NewList(nil)
	case column.Type.Layout() == types.LayoutBytes:
		return types.NewText("")
	}
	return types.NewInt(0)
}
