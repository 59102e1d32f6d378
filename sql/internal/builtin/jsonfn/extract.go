package jsonfn

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declareReaders[json.Text](textForm)
	declareReaders[json.Binary](binaryForm)
	fn.Immutable("jsonb_subscript(jsonb, variadic text[]) jsonb", reader(orNull[json.Binary], follow[json.Binary]))
}

func declareReaders[D json.Document[D]](f form) {
	for _, as := range []struct {
		suffix, arrow, result string
		convert               func(D) types.Value
	}{{"", ">", "J", orNull[D]}, {"_text", ">>", "text", asText[D]}} {
		declare := func(name, params string, body fn.Body) *fn.Function {
			return fn.Immutable(f.spell(name+as.suffix+"(from_json J, "+params+as.result), body)
		}
		fn.Operator("-"+as.arrow, declare("J_object_field", "field_name text) ", reader(as.convert, func(d D, key types.Value) D { return d.Field(key.Text()) })))
		fn.Operator("-"+as.arrow, declare("J_array_element", "element_index int4) ", reader(as.convert, func(d D, i types.Value) D {
			// A jsonb scalar passes for an array of itself.
			if f == binaryForm && d.Kind().IsScalar() && (i.Int() == 0 || i.Int() == -1) {
				return d
			}
			return d.Index(int(i.Int()))
		})))
		fn.Operator("#"+as.arrow, declare("J_extract_path", "variadic path_elems text[]) ", reader(as.convert, follow[D])))
		declare("J_array_elements", "out value "+as.result+") setof ", entries(json.Array, "cannot extract elements from %s", func(_ *fn.Site, _ string, d D) types.Value {
			return as.convert(d)
		}))
		fn.Immutable(f.spell("J_each"+as.suffix+"(from_json J, out key text, out value "+as.result+") setof record"),
			entries(json.Object, f.spell("cannot call J_each"+as.suffix+" on %s"), func(site *fn.Site, key string, d D) types.Value {
				return types.NewRow(site.Result, []types.Value{types.NewText(key), as.convert(d)})
			}))
	}
	fn.Immutable(f.spell("J_object_keys(J) setof text"), entries(json.Object, f.spell("cannot call J_object_keys on %s"), func(_ *fn.Site, key string, _ D) types.Value {
		return types.NewText(key)
	}))
	fn.Immutable(f.spell("J_typeof(J) text"), fn.Pure1(func(d string) string { return D(d).Kind().String() }))
	fn.Immutable(f.spell("J_array_length(J) int4"), fn.Of1(func(v types.Value) (int32, error) {
		d, err := openKind[D](v, json.Array, "cannot get array length of %s")
		if err != nil {
			return 0, err
		}
		return int32(d.Len()), nil
	}))
	fn.Immutable(f.spell("J_strip_nulls(J) J"), fn.Of1(func(v types.Value) (types.Value, error) {
		d, err := open[D](v)
		if err != nil {
			return types.Null, err
		}
		w := f.writer(json.Compact)
		err = stripNulls(w, d)
		return w.Value(), err
	}))
}

// reader is the body of a function that finds a part of a document.
func reader[D json.Document[D]](convert func(D) types.Value, find func(D, types.Value) D) fn.Body {
	return fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		d, err := open[D](args[0])
		if err != nil {
			return types.Null, err
		}
		return convert(find(d, args[1])), nil
	})
}

func follow[D json.Document[D]](d D, path types.Value) D {
	for _, step := range path.Array().Elems {
		if d == "" || step.IsNull() {
			return ""
		}
		if d.Kind() != json.Array {
			d = d.Field(step.Text())
		} else if i, ok := json.ParseIndex(step.Text()); ok {
			d = d.Index(i)
		} else {
			return ""
		}
	}
	return d
}

// openKind opens a document that must be of a kind. complaint has a place for what it is instead.
func openKind[D json.Document[D]](v types.Value, kind json.Kind, complaint string) (D, error) {
	d, err := open[D](v)
	switch {
	case err != nil || d.Kind() == kind:
		return d, err
	case d.Kind().IsScalar():
		return d, invalid(complaint, "a scalar")
	}
	return d, invalid(complaint, "an "+d.Kind().String())
}

// entries is the body of a function that gives a row for each entry of a container.
func entries[D json.Document[D]](kind json.Kind, complaint string, row func(site *fn.Site, key string, value D) types.Value) fn.Body {
	return fn.SetPerSite(func(site *fn.Site) fn.SetCall {
		return func(_ *types.Env, args []types.Value) (fn.Rows, error) {
			d, err := openKind[D](args[0], kind, complaint)
			if err != nil {
				return nil, err
			}
			var rows []types.Value
			for key, value := range d.Entries() {
				rows = append(rows, row(site, key, value))
			}
			return fn.RowsOf(rows), nil
		}
	})
}

func stripNulls[D json.Document[D]](w json.Writer, d D) error {
	kind := d.Kind()
	if kind.IsScalar() {
		return d.Write(w)
	}
	w.Begin(kind)
	for key, value := range d.Entries() {
		if kind == json.Object {
			if value.Kind() == json.Null {
				continue
			}
			w.Key(key)
		}
		if err := stripNulls(w, value); err != nil {
			return err
		}
	}
	w.End()
	return nil
}
