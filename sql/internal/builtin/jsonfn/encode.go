package jsonfn

import (
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/types"
)

// encoder writes SQL values as JSON.
type encoder struct {
	json.Writer
	env     *types.Env
	scratch []byte
}

// text returns the text of a scalar, which lasts until the next call. Dates and
// timestamps are in ISO 8601, whatever the DateStyle.
func (e *encoder) text(t *types.Type, v types.Value) string {
	dst := e.scratch[:0]
	switch t.OID {
	case types.Text.OID, types.Varchar.OID:
		return v.Text()
	case types.Bool.OID:
		return json.NewBool(v.Bool()).String()
	case types.Date.OID:
		dst = datetime.Date(v.Int()).Append(dst, types.DateISO, types.OrderYMD)
	case types.Timestamp.OID:
		dst = datetime.Timestamp(v.Int()).AppendXSD(dst, nil)
	case types.TimestampTZ.OID:
		dst = datetime.Timestamp(v.Int()).AppendXSD(dst, e.env.TimeZone)
	default:
		dst = t.Format(e.env, dst, v)
	}
	e.scratch = dst
	return types.NewBytes(dst).Text()
}

func (e *encoder) value(t *types.Type, v types.Value) error {
	switch t = t.Underlying(); {
	case v.IsNull():
		e.Null()
	case t.IsArray():
		a := v.Array()
		return e.array(t.Elem, a.Dims, a.Elems)
	case t.IsRow():
		return e.row(v.Row())
	case t.Is(types.JSON):
		return e.Text(json.Text(v.Text()))
	case t.Is(types.JSONB):
		e.Binary(json.Binary(v.Text()))
	case t.Is(types.Bool):
		e.Bool(v.Bool())
	default:
		text := e.text(t, v)
		if isNumeric(t) && json.IsNumber(text) {
			return e.Number(text)
		}
		e.String(text)
	}
	return nil
}

func isNumeric(t *types.Type) bool {
	switch t.OID {
	case types.Int2.OID, types.Int4.OID, types.Int8.OID, types.Float4.OID, types.Float8.OID, types.Numeric.OID:
		return true
	}
	return false
}

func isStructured(t *types.Type) bool { return t.Underlying().IsArray() || t.Underlying().IsRow() }

func (e *encoder) array(elem *types.Type, dims []types.Dim, elems []types.Value) (err error) {
	e.Begin(json.Array)
	for stride := 1; len(elems) > 0; elems = elems[stride:] {
		if len(dims) == 1 {
			err = e.value(elem, elems[0])
		} else if stride, err = types.CountElems(dims[1:]); err == nil {
			err = e.array(elem, dims[1:], elems[:stride])
		}
		if err == nil {
			err = types.CheckLength(e.Size())
		}
		if err != nil {
			return err
		}
	}
	e.End()
	return nil
}

func (e *encoder) row(r *types.Row) error {
	e.Begin(json.Object)
	for i, f := range r.Type.Fields {
		e.Key(f.Name)
		if err := e.value(f.Type, r.Values[i]); err != nil {
			return err
		}
	}
	e.End()
	return nil
}

func (e *encoder) key(t *types.Type, v types.Value) error {
	if v.IsNull() {
		return invalid("key must not be null")
	}
	if t = t.Underlying(); isStructured(t) || t.Is(types.JSON) || t.Is(types.JSONB) {
		return invalid("key value must be scalar, not array, composite, or json")
	}
	e.Key(e.text(t, v))
	return nil
}
