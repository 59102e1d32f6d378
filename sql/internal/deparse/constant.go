package deparse

import (
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// labelling says when a constant is followed by its type.
type labelling uint8

const (
	labelIfNeeded labelling = iota
	labelAlways
	labelNever
)

func (w *writer) constant(t *types.Type, v types.Value, label labelling) {
	needed := !t.Is(types.Unknown)
	if v.IsNull() {
		w.put("NULL")
		needed = true
	} else {
		text := w.valueText(t, v)
		switch {
		case t.Is(types.Bool):
			text, needed = strconv.FormatBool(v.Bool()), false
		case t.Is(types.Int4) && v.Int() >= 0:
			needed = false
		case t.Is(types.Numeric) && text[0] >= '0' && text[0] <= '9' && strings.Contains(text, "."):
			needed = t.Mod != types.NoMod
		default:
			text = "'" + strings.ReplaceAll(text, "'", "''") + "'"
		}
		w.put(text)
	}
	if label == labelAlways || label == labelIfNeeded && needed {
		w.put("::", w.Type(t))
	}
}

// valueText is a value's text form, with the names in it as this printer gives them.
func (w *writer) valueText(t *types.Type, v types.Value) string {
	switch r := w.Resolver; t.OID {
	case types.RegClass.OID:
		if o := r.Object(types.OID(v.Int())); o != nil && o.Class() == catalog.ClassRelation {
			return w.Relation(o)
		}
	case types.RegConfig.OID, types.RegDictionary.OID, types.RegCollation.OID:
		if o := r.Object(types.OID(v.Int())); o != nil && o.Class() == catalog.AliasClasses[t.OID] {
			return w.Name(o)
		}
	case types.RegType.OID:
		if named := r.Type(types.OID(v.Int())); named != nil && named.OID >= types.FirstUserOID {
			return w.Type(named)
		}
	case types.RegProc.OID, types.RegProcedure.OID:
		routine := r.Routine(types.OID(v.Int()))
		if routine == nil {
			break
		}
		return w.capture(func() {
			if w.put(w.Function(routine.Function)); t.Is(types.RegProcedure) {
				w.put("(")
				for i, param := range routine.InputTypes() {
					w.putIf(i > 0, ",")
					w.put(w.Type(param))
				}
				w.put(")")
			}
		})
	}
	return w.current(t).Text(w.Env, v)
}
