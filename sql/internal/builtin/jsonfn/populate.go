package jsonfn

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declarePopulate[json.Text](textForm, "base anyelement, from_json json, use_json_as_text bool = false")
	declarePopulate[json.Binary](binaryForm, "anyelement, jsonb")
}

func declarePopulate[D json.Document[D]](f form, params string) {
	fn.Stable(f.spell("J_populate_record("+params+") anyelement"), fn.PerSite(populateRecord[D])).AcceptNulls()
	fn.Stable(f.spell("J_to_record(J) record"), fn.PerSite(populateRecord[D]))
	fn.Stable(f.spell("J_populate_recordset("+params+") setof anyelement"), fn.SetPerSite(populateSet[D])).AcceptNulls()
	fn.Stable(f.spell("J_to_recordset(J) setof record"), fn.SetPerSite(populateSet[D])).AcceptNulls()
}

// populateArgs returns the row to start from, which may be NULL, the document,
// and the type to make.
func populateArgs(site *fn.Site, args []types.Value) (base, doc types.Value, t *types.Type, err error) {
	if doc, t = args[0], site.Result; len(args) > 1 {
		base, doc = args[0], args[1]
	}
	switch {
	case !t.Underlying().IsRow():
		err = pgerror.New(pgerror.DatatypeMismatch, "the first argument must be a row type, not %s", t)
	case !t.Is(types.Record):
	case !base.IsNull():
		t = base.Row().Type
	case t.Fields == nil:
		err = pgerror.New(pgerror.FeatureNotSupported, "could not determine row type for result").
			WithHint("Provide a non-null record argument, or call the function in the FROM clause using a column definition list.")
	}
	return base, doc, t, err
}

func populateRecord[D json.Document[D]](site *fn.Site) fn.Call {
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		base, doc, t, err := populateArgs(site, args)
		if err != nil || doc.IsNull() {
			return base, err
		}
		d, err := open[D](doc)
		if err != nil {
			return types.Null, err
		}
		return decodeRow(env, t, d, base)
	}
}

func populateSet[D json.Document[D]](site *fn.Site) fn.SetCall {
	return func(env *types.Env, args []types.Value) (fn.Rows, error) {
		base, doc, t, err := populateArgs(site, args)
		if err != nil || doc.IsNull() {
			return fn.RowsOf(nil), err
		}
		d, err := openKind[D](doc, json.Array, "cannot populate a set of records from %s")
		if err != nil {
			return nil, err
		}
		var objects []D
		for _, object := range d.Entries() {
			objects = append(objects, object)
		}
		return func() (types.Value, bool, error) {
			if len(objects) == 0 {
				return types.Null, false, nil
			}
			row, err := decodeRow(env, t, objects[0], base)
			objects = objects[1:]
			return row, err == nil, err
		}, nil
	}
}

// decode converts d, which may be missing, to type t. old is the value that it replaces.
func decode[D json.Document[D]](env *types.Env, t *types.Type, d D, old types.Value) (types.Value, error) {
	switch u := t.Underlying(); {
	case d == "" || d.Kind() == json.Null:
		return t.Admit(env, types.Null)
	case u.Is(types.JSON) || u.Is(types.JSONB):
		return t.Parse(env, d.String())
	case d.Kind() == json.String:
	case u.IsRow():
		return decodeRow(env, t, d, old)
	case u.IsArray():
		return decodeArray(env, t, d)
	}
	return t.Parse(env, d.Unquoted())
}

// decodeRow takes the fields that d lacks from base, unless that is NULL.
func decodeRow[D json.Document[D]](env *types.Env, t *types.Type, d D, base types.Value) (types.Value, error) {
	if d.Kind() != json.Object {
		return types.Null, invalid("cannot populate a record from a JSON %s", d.Kind())
	}
	shape := t.Underlying()
	values := make([]types.Value, len(shape.Fields))
	if !base.IsNull() {
		shape, values = base.Row().Type, append(values[:0], base.Row().Values...)
	}
	for i, f := range shape.Fields {
		if member := d.Field(f.Name); member != "" || base.IsNull() {
			var err error
			if values[i], err = decode(env, f.Type, member, values[i]); err != nil {
				return types.Null, err
			}
		}
	}
	return t.Admit(env, types.NewRow(shape, values))
}

// decodeArray takes the number of dimensions from the nesting of the first elements.
func decodeArray[D json.Document[D]](env *types.Env, t *types.Type, d D) (types.Value, error) {
	var dims []types.Dim
	for first := d; first != "" && first.Kind() == json.Array; first = first.Index(0) {
		dims = append(dims, types.Dim{Lower: 1, Len: int32(first.Len())})
	}
	if _, err := types.CountElems(dims); err != nil {
		return types.Null, err
	}
	var elems []types.Value
	var collect func(d D, level int) error
	collect = func(d D, level int) error {
		switch {
		case level == len(dims) && level > 0:
			v, err := decode(env, t.Underlying().Elem, d, types.Null)
			elems = append(elems, v)
			return err
		case d.Kind() != json.Array:
			return pgerror.New(pgerror.InvalidTextRepresentation, "expected JSON array")
		case d.Len() != int(dims[level].Len):
			return pgerror.New(pgerror.InvalidTextRepresentation, "malformed JSON array").
				WithDetail("Multidimensional arrays must have sub-arrays with matching dimensions.")
		}
		for _, element := range d.Entries() {
			if err := collect(element, level+1); err != nil {
				return err
			}
		}
		return nil
	}
	if err := collect(d, 0); err != nil {
		return types.Null, err
	}
	return t.Admit(env, types.NewArray(dims, elems))
}
