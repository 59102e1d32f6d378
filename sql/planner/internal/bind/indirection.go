package bind

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// indirection binds an expression followed by subscripts and field names.
func (b *Binder) indirection(arg *pg.Node, path []*pg.Node) *tree.Expr {
	e := b.expr(arg)
	for len(path) > 0 {
		switch n := leadingSubscripts(path); {
		case n == 1 && e.Type.Is(types.Name) && !path[0].GetAIndices().IsSlice:
			e, path = b.builtin("name_subscript", e, b.arrayIndex(path[0].GetAIndices().Uidx)), path[1:]
		case n > 0:
			s := b.subscripts(e.Type, path[:n])
			e, path = s.read(e), path[n:]
		case path[0].GetAStar() != nil:
			b.fail(locate(arg), pgerror.FeatureNotSupported, `row expansion via "*" is not supported here`)
		default:
			e, path = b.fieldOrCall(e, lastWord(path[:1]), locate(arg)), path[1:]
		}
	}
	return e
}

func leadingSubscripts(path []*pg.Node) int {
	n := 0
	for n < len(path) && path[n].GetAIndices() != nil {
		n++
	}
	return n
}

func fieldIndex(t *types.Type, name string) int {
	return slices.IndexFunc(t.Underlying().Fields, func(f types.Field) bool { return f.Name == name })
}

func (b *Binder) field(row *tree.Expr, i int) *tree.Expr {
	t := row.Type.Underlying()
	if r, ok := b.resolver.RootOf(t.OID).(*catalog.Relation); ok {
		b.depend(r.OID, int(t.Fields[i].ID))
	}
	if made, ok := row.Op.(tree.MakeRow); ok && (made.Whole != nil || t.Fields[i].Type.Is(types.Unknown)) {
		return row.Args[i]
	}
	return tree.New(tree.Field{Index: i}, t.Fields[i].Type, row)
}

func fieldsOf(row *tree.Expr) []*tree.Expr {
	fields := make([]*tree.Expr, len(row.Type.Fields))
	for i, f := range row.Type.Fields {
		fields[i] = tree.New(tree.Field{Index: i}, f.Type, row)
	}
	return fields
}

// fieldOrCall binds e.name, which may also mean name(e).
func (b *Binder) fieldOrCall(e *tree.Expr, name string, location int32) *tree.Expr {
	if i := fieldIndex(e.Type, name); i >= 0 {
		return b.field(e, i)
	}
	if call := b.callOnRow(name, func() *tree.Expr { return e }, location); call != nil {
		return call
	}
	switch t := e.Type.Underlying(); {
	case t.Is(types.Record):
		b.fail(location, pgerror.UndefinedColumn, `could not identify column "%s" in record data type`, name)
	case t.IsRow():
		b.fail(location, pgerror.UndefinedColumn, `column "%s" not found in data type %s`, name, e.Type)
	}
	b.fail(location, pgerror.WrongObjectType, "column notation .%s applied to type %s, which is not a composite type", name, e.Type)
	return nil
}

// maxDimensions is the most subscripts of an array.
const maxDimensions = 6

// subscripting is a run of subscripts on one container.
type subscripting struct {
	container, result *types.Type
	slice             bool
	indexes           []*tree.Expr
}

func (s subscripting) read(container *tree.Expr) *tree.Expr {
	return tree.New(tree.Subscript{Slice: s.slice}, s.result, append([]*tree.Expr{container}, s.indexes...)...)
}

func (s subscripting) write(container, value *tree.Expr) *tree.Expr {
	args := slices.Concat([]*tree.Expr{container}, s.indexes, []*tree.Expr{value})
	return tree.New(tree.Subscript{Slice: s.slice, Assign: true}, s.container, args...)
}

func (b *Binder) subscripts(container *types.Type, path []*pg.Node) subscripting {
	t := container.Underlying()
	if t.Is(types.Int2Vector) || t.Is(types.OidVector) {
		t = t.Elem.Array()
	}
	s := subscripting{container: t, result: t, slice: slices.ContainsFunc(path, func(n *pg.Node) bool { return n.GetAIndices().IsSlice })}
	index := b.arrayIndex
	switch {
	case t.Is(types.JSONB) && s.slice:
		b.fail(nowhere, pgerror.DatatypeMismatch, "jsonb subscript does not support slices")
	case t.Is(types.JSONB):
		index = b.jsonIndex
	case !t.IsArray():
		b.fail(nowhere, pgerror.DatatypeMismatch, "cannot subscript type %s because it does not support subscripting", container)
	case len(path) > maxDimensions:
		b.fail(nowhere, pgerror.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", len(path), maxDimensions)
	case !s.slice:
		s.result = t.Elem
	}
	for _, node := range path {
		n := node.GetAIndices()
		if n.IsSlice {
			s.indexes = append(s.indexes, index(n.Lidx))
		} else if s.slice {
			s.indexes = append(s.indexes, tree.NewConst(types.Int4, types.NewInt(1)))
		}
		s.indexes = append(s.indexes, index(n.Uidx))
	}
	return s
}

func (b *Binder) arrayIndex(node *pg.Node) *tree.Expr {
	if node == nil {
		return nil
	}
	e := b.coerce(b.expr(node), types.Int4, fn.Assignment)
	if e == nil {
		b.fail(locate(node), pgerror.DatatypeMismatch, "array subscript must have type integer")
	}
	return e
}

func (b *Binder) jsonIndex(node *pg.Node) *tree.Expr {
	e := b.known(b.expr(node))
	index := cmp.Or(b.coerce(e, types.Int4, fn.Implicit), b.coerce(e, types.Text, fn.Implicit))
	if index == nil {
		b.raise(pgerror.New(pgerror.DatatypeMismatch, "subscript type %s is not supported", e.Type).
			WithHint("jsonb subscript must be coercible to either integer or text."), locate(node))
	}
	return index
}

// store returns the value that old has once the part of it at path is set.
// value gives that part, in the type that it is asked for.
func (b *Binder) store(old *tree.Expr, column string, path []*pg.Node, value func(*types.Type) *tree.Expr, location int32) *tree.Expr {
	if len(path) == 0 {
		return value(old.Type)
	}
	var stored *tree.Expr
	if n := leadingSubscripts(path); n > 0 {
		s := b.subscripts(old.Type, path[:n])
		stored = s.write(old, b.store(s.read(old), column, path[n:], value, location))
	} else {
		if path[0].GetAStar() != nil {
			b.fail(location, pgerror.FeatureNotSupported, `row expansion via "*" is not supported here`)
		}
		name, t := lastWord(path[:1]), old.Type.Underlying()
		i := fieldIndex(t, name)
		if !t.IsRow() {
			b.fail(location, pgerror.DatatypeMismatch,
				`cannot assign to field "%s" of column "%s" because its type %s is not a composite type`, name, column, old.Type)
		} else if i < 0 {
			b.fail(location, pgerror.UndefinedColumn,
				`cannot assign to field "%s" of column "%s" because there is no such column in data type %s`, name, column, old.Type)
		}
		field := tree.New(tree.Field{Index: i}, t.Fields[i].Type, old)
		stored = tree.New(tree.SetField{Index: i}, t, old, b.store(field, column, path[1:], value, location))
	}
	result := b.coerce(stored, old.Type, fn.Assignment)
	if result == nil {
		b.fail(location, pgerror.CannotCoerce, "cannot cast type %s to %s", stored.Type, old.Type)
	}
	return result
}

// variableAssignment binds the statement of tree.Inputs.Assign.
func (b *Binder) variableAssignment(s *pg.SelectStmt) *tree.Query {
	if len(s.TargetList) != 2 {
		b.fail(nowhere, pgerror.SyntaxError, "assignment source returned %d columns", len(s.TargetList)-1)
	}
	node := s.TargetList[0].GetResTarget().Val
	var path []*pg.Node
	for n := node.GetAIndirection(); n != nil; n = node.GetAIndirection() {
		node, path = n.Arg, slices.Concat(n.Indirection, path)
	}
	names := node.GetColumnRef().GetFields()
	parts := words(names)
	if p := node.GetParamRef(); p != nil {
		parts = []string{"$" + strconv.Itoa(int(p.Number))}
	}
	variable, used := b.variable(parts, nowhere)
	if variable == nil {
		b.fail(locate(node), pgerror.SyntaxError, `"%s" is not a known variable`, strings.Join(parts, "."))
	}
	path = slices.Concat(names[min(used, len(names)):], path)
	source := s.ProtoReflect().New()
	s.ProtoReflect().Range(func(f protoreflect.FieldDescriptor, v protoreflect.Value) bool { source.Set(f, v); return true })
	rest := source.Interface().(*pg.SelectStmt)
	rest.TargetList = s.TargetList[1:]
	q := b.query(rest, nil)
	l := b.push()
	defer b.pop(l)
	l.clause = updateSource
	return b.castOutputs(q, func(_ int, e *tree.Expr) *tree.Expr {
		return b.store(variable, parts[used-1], path, func(t *types.Type) *tree.Expr { return b.convert(e, t) }, nowhere)
	})
}
