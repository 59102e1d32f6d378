package describe

import (
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/builtin/system"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	defineAlias(types.RegClass, relationNamed, func(w Writer, oid catalog.OID) string {
		if o := w.Object(oid); o != nil && o.Class() == catalog.ClassRelation {
			return w.print.Relation(o)
		}
		return ""
	})
	defineAlias(types.RegType, typeNamed, func(w Writer, oid catalog.OID) string {
		if t := w.Type(oid); t != nil {
			return w.BareTypeName(t)
		}
		return ""
	})
	defineAlias(types.RegProc, functionNamed, Writer.functionName)
	defineAlias(types.RegProcedure, functionWithSignature, Writer.functionSignature)
	defineAlias(types.RegOper, operatorNamed, Writer.operatorName)
	defineAlias(types.RegOperator, operatorWithSignature, Writer.operatorSignature)
	defineAlias(types.RegNamespace, func(s *Scan, text string) catalog.OID { return schemaNamed(s, singleName(s, text)) },
		func(w Writer, oid catalog.OID) string { return quoteIfAny(w.SchemaName(oid)) })
	defineAlias(types.RegRole, func(s *Scan, text string) catalog.OID { return roleNamed(s, singleName(s, text)) },
		func(w Writer, oid catalog.OID) string { return quoteIfAny(w.RoleName(oid)) })
	defineAlias(types.RegCollation, collationNamed, func(w Writer, oid catalog.OID) string {
		if c := catalog.Get[*catalog.Collation](w.Catalog, oid); c != nil {
			return w.print.Name(c)
		}
		return ""
	})

	fromText := fn.Stable("regclass(text) regclass", fn.Env1(types.RegClass.Parse))
	fn.CastBy(fn.Implicit, fromText)
	fn.CastThrough(fn.Implicit, types.Varchar, types.RegClass, fromText)
}

func quoteIfAny(name string) string { return when(name != "", parser.QuoteIdent(name)) }

// defineAlias gives a codec and a to_ function to a type that is an OID shown as
// a name. Find fails the scan if there is no such object, and name returns "".
func defineAlias(t *types.Type, find func(*Scan, string) catalog.OID, name func(Writer, catalog.OID) string) {
	number, none := system.OIDCodec(), Choose(t.Is(types.RegOper) || t.Is(types.RegOperator), "0", "-")
	codec := number
	codec.Stable = true
	codec.Parse = func(t *types.Type, env *types.Env, text string) (types.Value, error) {
		switch {
		case text == none:
			return Int(0), nil
		case text != "" && strings.Trim(text, "0123456789") == "":
			return number.Parse(types.Oid, env, text)
		}
		s := Open(env)
		oid := find(s, text)
		return Int(oid), s.Err()
	}
	codec.Format = func(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
		if v.Int() == 0 {
			return append(dst, none...)
		}
		if text := name(With(Open(env), false), OIDOf(v)); text != "" {
			return append(dst, text...)
		}
		return strconv.AppendInt(dst, v.Int(), 10)
	}
	types.Define(t, codec)
	fn.Stable("to_"+t.Name+"(text) "+t.Name, fn.Env1(func(env *types.Env, text string) (types.Value, error) {
		s := Open(env)
		oid := find(s, text)
		for _, absent := range absences {
			if pgerror.Is(s.Err(), absent) {
				return types.Null, nil
			}
		}
		return Int(oid), s.Err()
	}))
}

var absences = []pgerror.Code{
	pgerror.UndefinedTable, pgerror.UndefinedObject, pgerror.UndefinedFunction, pgerror.AmbiguousFunction, pgerror.InvalidSchemaName,
}

// fail returns no OID, so that a lookup can end with it.
func fail(s *Scan, code pgerror.Code, format string, args ...any) catalog.OID {
	s.Check(pgerror.New(code, format, args...))
	return 0
}

// splitName reads a dotted name. A part without quotes may have any characters but dots and spaces.
func splitName(s *Scan, text string) (parts []string) {
	for rest, more := text, true; more; {
		part, after, ok := cutNamePart(strings.TrimSpace(rest))
		if rest, more = strings.CutPrefix(strings.TrimSpace(after), "."); !ok || !more && rest != "" {
			fail(s, pgerror.InvalidName, "invalid name syntax")
			return []string{""}
		}
		parts = append(parts, types.ClipName(part, types.MaxNameLength))
	}
	return parts
}

func cutNamePart(text string) (part, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		end := strings.IndexAny(text+".", ". \t\r\n")
		return strings.Map(func(r rune) rune { return Choose('A' <= r && r <= 'Z', r+'a'-'A', r) }, text[:end]), text[end:], end > 0
	}
	var pieces []string
	for rest, ok = text, true; ok && strings.HasPrefix(rest, `"`); pieces = append(pieces, part) {
		part, rest, ok = strings.Cut(rest[1:], `"`)
	}
	return strings.Join(pieces, `"`), rest, ok
}

func singleName(s *Scan, text string) string {
	parts := splitName(s, text)
	if len(parts) != 1 {
		fail(s, pgerror.InvalidName, "invalid name syntax")
	}
	return parts[0]
}

func qualifiedName(s *Scan, text string) (schema, name string) {
	schema, name, err := s.Split(splitName(s, text))
	s.Check(err)
	return schema, name
}

func relationNamed(s *Scan, text string) catalog.OID {
	schema, name := qualifiedName(s, text)
	o, err := s.FindRelationOrIndex(schema, name)
	if s.Check(err); o == nil {
		return fail(s, pgerror.UndefinedTable, `relation "%s" does not exist`, when(schema != "", schema+".")+name)
	}
	return o.Head().OID
}

func typeNamed(s *Scan, text string) catalog.OID {
	name, err := parser.ParseTypeName(text)
	var t *types.Type
	if err == nil {
		t, err = s.Session().Binder().Type(name)
	}
	if e := pgerror.As(err); e != nil {
		e.Position = 0 // it counts in another text than the statement's
	}
	if !s.Check(err) {
		return 0
	}
	return t.OID
}

func schemaNamed(s *Scan, name string) catalog.OID {
	if schema := s.SchemaNamed(name); schema != nil {
		return schema.OID
	}
	return fail(s, pgerror.InvalidSchemaName, `schema "%s" does not exist`, name)
}

func roleNamed(s *Scan, name string) catalog.OID {
	if role := s.RoleNamed(name); role != nil {
		return role.OID
	}
	return fail(s, pgerror.UndefinedObject, `role "%s" does not exist`, name)
}

func collationNamed(s *Scan, text string) catalog.OID {
	schema, name := qualifiedName(s, text)
	c, err := s.MustFind(catalog.ClassCollation, schema, name)
	if !s.Check(err) {
		return 0
	}
	return c.Head().OID
}
