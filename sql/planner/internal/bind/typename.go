package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// Type resolves a type name, with its modifier, array bounds and %TYPE. It ignores SETOF.
func (b *Binder) Type(name *pg.TypeName) (*types.Type, error) {
	return guard(b, func() *types.Type { return b.typeName(name) })
}

func (b *Binder) typeName(n *pg.TypeName) *types.Type {
	parts := words(n.Names)
	if n.PctType {
		return b.typeOfColumn(parts, n.Location)
	}
	t, err := b.resolver.FindType(b.split(parts, n.Location))
	b.raise(err, n.Location)
	name := strings.Join(parts, ".")
	if t == nil {
		b.refuseMissingType(parts, n.Location)
	}
	b.depend(t.OID, 0)
	b.dependOnExtension(t.Extension)
	if len(n.Typmods) > 0 {
		t = t.WithMod(b.modifier(t, name, n))
	}
	if len(n.ArrayBounds) > 0 {
		if t = t.Array(); t == nil {
			b.fail(n.Location, pgerror.UndefinedObject, `type "%s[]" does not exist`, name)
		}
	}
	return t
}

// absentTypes are PostgreSQL's built-in types that may be missing here.
var absentTypes = strings.Fields(`box circle line lseg path point polygon xml pg_snapshot txid_snapshot event_trigger`)

func (b *Binder) refuseMissingType(parts []string, location int32) {
	if schema, name := b.split(parts, location); (schema == "" || schema == "pg_catalog") && slices.Contains(absentTypes, name) {
		b.raise(pgerror.Unsupported("type %s", name), location)
	}
	b.fail(location, pgerror.UndefinedObject, `type "%s" does not exist`, strings.Join(parts, "."))
}

func (b *Binder) modifier(t *types.Type, name string, n *pg.TypeName) int32 {
	if t.IsArray() {
		t = t.Elem
	}
	parse := t.Codec().ParseMod
	if parse == nil || t.Kind == types.KindDomain {
		b.fail(n.Location, pgerror.SyntaxError, `type modifier is not allowed for type "%s"`, name)
	}
	args := make([]int32, len(n.Typmods))
	for i, node := range n.Typmods {
		var text string
		switch c, ref := node.GetAConst(), node.GetColumnRef(); {
		case c.GetIval() != nil:
			args[i] = c.GetIval().Ival
			continue
		case c.GetFval() != nil || c.GetSval() != nil:
			text = c.GetFval().GetFval() + c.GetSval().GetSval()
		case len(ref.GetFields()) == 1:
			text = lastWord(ref.Fields)
		default:
			b.fail(n.Location, pgerror.SyntaxError, "type modifiers must be simple constants or identifiers")
		}
		args[i] = int32(b.parse(types.Int4, text, n.Location).Int())
	}
	mod, err := parse(t, args)
	b.raise(err, n.Location)
	return mod
}

func (b *Binder) typeOfColumn(parts []string, location int32) *types.Type {
	last := len(parts) - 1
	if last == 0 {
		b.fail(location, pgerror.SyntaxError, "improper %%TYPE reference (too few dotted names): %s", parts[0])
	}
	r, err := b.resolver.FindRelation(b.split(parts[:last], location))
	b.raise(err, location)
	column := r.ColumnNamed(parts[last])
	if column == nil {
		b.fail(location, pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, parts[last], r.Name)
	}
	return typing.Bare(column.Type)
}
