package rowstore

import (
	"slices"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Expr computes a value from a row.
type Expr = func(Row) (types.Value, error)

// Compiler compiles an index's expression or predicate over the columns of its table.
type Compiler func(*tree.Expr) Expr

// record is a row as the record layer's key expressions see it. Its field
// numbers are places in the row, and hiddenField for the hidden key.
type record struct {
	columns []*catalog.Column
	row     Row
	hidden  uint64
}

const hiddenField = -1

// AppendField implements recordlayer.Record.
func (r *record) AppendField(dst []byte, number int) ([]byte, error) {
	if number == hiddenField {
		return tuple.AppendUint(dst, r.hidden), nil
	}
	return appendElement(dst, r.columns[number].Type, r.row[number]), nil
}

// recordType describes r without its indexes.
func recordType(r *catalog.Relation) *recordlayer.RecordType {
	t := &recordlayer.RecordType{ID: r.Storage, PrimaryKey: recordlayer.Field(hiddenField), Split: mayBeLarge(r)}
	if x := r.ClusteredIndex(); x != nil {
		t.PrimaryKey = keyExpression(r, x, nil)
	}
	return t
}

// mayBeLarge reports whether a record of r could ever have outgrown one key.
// A column's type can only be narrowed by a rewrite, so that is safe to go by.
func mayBeLarge(r *catalog.Relation) bool {
	const fixedField, maxRuneSize = 64, 4
	size := fixedField
	for _, c := range r.Columns {
		if c.Dropped {
			return true
		}
		switch t := c.Type.Underlying(); {
		case t.Len > 0 && t.Kind == types.KindBase:
			size += fixedField + int(t.Len)
		case t.Mod != types.NoMod && (t.Is(types.Varchar) || t.Is(types.BPChar)):
			size += fixedField + maxRuneSize*int(t.Mod)
		case t.Mod != types.NoMod && t.Is(types.Numeric):
			size += fixedField + 2*int(t.Mod>>16)
		default:
			return true
		}
	}
	return size > recordlayer.ChunkSize
}

// valueIndex describes an ordered index. computed has the code of its
// expression keys, and may be nil if the result is only to be read.
func valueIndex(r *catalog.Relation, x *catalog.Index, computed []Expr) *recordlayer.Index {
	index := &recordlayer.Index{
		ID:               x.Storage,
		Key:              keyExpression(r, x, computed),
		Unique:           x.Unique && !x.Deferrable,
		NullsNotDistinct: x.NullsNotDistinct,
	}
	var covered []recordlayer.KeyExpression
	for _, id := range coveredColumns(r, x) {
		covered = append(covered, recordlayer.Field(Position(r, id)))
	}
	if covered != nil {
		index.Key = recordlayer.KeyWithValue(index.Key, recordlayer.Concat(covered...))
	}
	return index
}

// coveredColumns returns the columns whose values an entry of x carries: those
// that it includes, and those that its key or the primary key cannot give back.
func coveredColumns(r *catalog.Relation, x *catalog.Index) []int {
	keys := x.Keys
	if clustered := r.ClusteredIndex(); clustered != nil {
		keys = slices.Concat(keys, clustered.Keys)
	}
	ids := slices.Clone(x.Include)
	for _, k := range keys {
		if k.Column != 0 && !k.Type.PlainKey() && !slices.Contains(ids, k.Column) {
			ids = append(ids, k.Column)
		}
	}
	return ids
}

func keyExpression(r *catalog.Relation, x *catalog.Index, computed []Expr) recordlayer.KeyExpression {
	parts := make([]recordlayer.KeyExpression, len(x.Keys))
	for i, k := range x.Keys {
		column := newKeyColumn(k)
		if k.Column != 0 {
			position := Position(r, k.Column)
			parts[i] = recordlayer.Function(func(dst []byte, r recordlayer.Record) ([]byte, error) {
				return column.append(dst, r.(*record).row[position]), nil
			})
			continue
		}
		parts[i] = recordlayer.Function(func(dst []byte, r recordlayer.Record) ([]byte, error) {
			v, err := computed[i](r.(*record).row)
			if err != nil {
				return nil, err
			}
			return column.append(dst, v), nil
		})
	}
	return recordlayer.Concat(parts...)
}

// source returns what the record layer reads for an index of r, which may be
// nil or the clustered one, and the index that orders it, if any.
func source(r *catalog.Relation, x *catalog.Index) (*recordlayer.RecordType, *recordlayer.Index, *catalog.Index) {
	if x == nil || x.Clustered {
		return recordType(r), nil, r.ClusteredIndex()
	}
	return recordType(r), storedIndex(r, x, nil), x
}
