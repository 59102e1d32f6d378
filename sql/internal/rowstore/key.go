package rowstore

import (
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// keyColumn turns the values of one key column into tuple elements.
type keyColumn struct {
	typ   *types.Type
	order recordlayer.Order
	// plain says that the element is the value itself, and so gives it back.
	plain bool
}

func newKeyColumn(k catalog.Key) keyColumn {
	return keyColumn{k.Type, recordlayer.Order{Descending: k.Descending, NullsLast: !k.NullsFirst}, k.Type.PlainKey()}
}

func keyColumns(x *catalog.Index) []keyColumn {
	if x == nil {
		return nil
	}
	columns := make([]keyColumn, len(x.Keys))
	for i, k := range x.Keys {
		columns[i] = newKeyColumn(k)
	}
	return columns
}

// append appends the element that v sorts as.
func (k *keyColumn) append(dst []byte, v types.Value) []byte {
	start := len(dst)
	switch {
	case v.IsNull():
		dst = tuple.AppendNull(dst)
	case k.plain:
		dst = appendElement(dst, k.typ, v)
	default:
		dst = wrap(k.typ.AppendKey(dst, v), start)
	}
	return k.order.Encode(dst, start)
}

// appendElement appends an element that gives v back, whatever its order.
func appendElement(dst []byte, t *types.Type, v types.Value) []byte {
	switch layout := t.Layout(); {
	case v.IsNull():
		return tuple.AppendNull(dst)
	case layout == types.LayoutInt:
		return tuple.AppendInt(dst, v.Int())
	case layout == types.LayoutBytes:
		return tuple.AppendBytes(dst, v.Bytes())
	}
	return wrap(t.Store(dst, v), len(dst))
}

// wrap turns b[start:] into a bytes element.
func wrap(b []byte, start int) []byte {
	end := len(b)
	b = tuple.AppendBytes(b, b[start:end])
	return append(b[:start], b[end:]...)
}

// elementDecoder reads what appendElement wrote.
type elementDecoder struct {
	ordered, unescaped []byte
}

func (d *elementDecoder) decode(t *types.Type, order recordlayer.Order, e tuple.Element, mem *arena) (types.Value, error) {
	e, err := order.Decode(e, &d.ordered)
	if err != nil {
		return types.Null, errDamagedKey()
	}
	switch kind, integer := e.Kind(), t.Layout() == types.LayoutInt; {
	case kind == tuple.Int && integer:
		return types.NewInt(e.Int()), nil
	case kind == tuple.Null:
		return types.Null, nil
	case kind == tuple.Bytes && !integer:
		d.unescaped = e.AppendData(d.unescaped[:0])
		return t.Load(mem.copy(d.unescaped))
	}
	return types.Null, errDamagedKey()
}

func errDamagedKey() error { return pgerror.New(pgerror.DataCorrupted, "a stored key is damaged") }
