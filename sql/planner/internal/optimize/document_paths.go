package optimize

import (
	"slices"
	"strconv"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// narrowDocuments is the name of the rule that finds which paths of a
// key_per_field column a statement needs. The expressions stay as they are: they
// give the same results on a document that has those paths alone.
//
//	SELECT doc -> 'a' ->> 'b'                     reads {a,b}
//	SET doc = jsonb_set(doc, '{n}', doc -> 'm')   reads {n} and {m}, and writes what differs
const narrowDocuments = "NarrowDocuments"

// documentUse gathers the paths at which a statement reads one table's document.
type documentUse struct {
	*optimizer
	table *tree.Table
	// names are the column, and the same column of a row that has been written.
	names columns
	paths [][]string
}

func (o *optimizer) narrowDocuments(root *node, outputs columns) {
	for _, t := range o.Documents {
		id := t.Relation.KeyPerField().ID
		u := &documentUse{optimizer: o, table: t, paths: [][]string{}}
		u.names, _ = logical.Split(columns(t.Columns), func(c *tree.Column) bool { return c.Attr == id })
		u.node(root)
		u.exprs(outputs.Refs()...)
		t.DocumentPaths = u.paths
	}
}

func (u *documentUse) node(n *node) {
	inputs := n.Inputs
	switch op := n.Op.(type) {
	case *logical.Project:
		for i, e := range op.Values {
			if e.Column() != n.Columns[i] {
				u.exprs(e)
			}
		}
	case *logical.Combine:
		u.exprs(columns(slices.Concat(op.Parts...)).Refs()...)
	case *logical.JoinSet:
		inputs = op.Region.Inputs
		u.exprs(op.Region.Tests...)
	case *logical.Write:
		if op.Spec.Target != u.table || !u.update(op.Spec) {
			u.exprs(op.Exprs()...)
		}
	default:
		u.exprs(op.Exprs()...)
	}
	for _, input := range inputs {
		u.node(input)
	}
}

func (u *documentUse) exprs(exprs ...*tree.Expr) {
	for _, e := range exprs {
		if e == nil {
			continue
		}
		if path, ok := u.extracted(e); ok {
			u.paths = append(u.paths, path)
			continue
		}
		if sub, ok := e.Op.(*logical.Subquery); ok {
			u.node(sub.Root)
			u.exprs(sub.Outputs.Refs()...)
		}
		u.exprs(e.Args...)
	}
}

// builtinName returns the name of the built-in function that e calls, if any.
func builtinName(e *tree.Expr) string {
	if call, ok := e.Op.(tree.Call); ok && call.Func.Body.Scalar != nil {
		return call.Func.Name
	}
	return ""
}

// extracted returns the path of the part of the document that e is, if it is one.
func (u *documentUse) extracted(e *tree.Expr) ([]string, bool) {
	switch builtinName(e) {
	case "jsonb_object_field", "jsonb_object_field_text", "jsonb_array_element", "jsonb_array_element_text",
		"jsonb_extract_path", "jsonb_extract_path_text":
	default:
		if e.Op != (tree.Subscript{}) {
			return nil, u.names.Has(e.Column())
		}
	}
	path, ok := u.extracted(e.Args[0])
	if !ok {
		return nil, false
	}
	steps, ok := u.steps(e.Args[1:])
	return append(path, steps...), ok
}

// steps returns the values of constant keys, indexes and arrays of keys.
func (u *documentUse) steps(exprs []*tree.Expr) (steps []string, _ bool) {
	for _, e := range exprs {
		switch v, ok := u.Value(e); {
		case !ok || v.IsNull() || e.Type.IsArray() && v.Array().HasNulls():
			return nil, false
		case e.Type.IsArray():
			steps = append(steps, logical.Map(v.Array().Elems, types.Value.Text)...)
		case e.Type.Layout() == types.LayoutInt:
			steps = append(steps, strconv.FormatInt(v.Int(), 10))
		default:
			steps = append(steps, v.Text())
		}
	}
	return steps, true
}

// update gathers the paths of an UPDATE, unless that needs the whole document.
func (u *documentUse) update(w *tree.Write) bool {
	if w.Command != tree.Update || u.writesWholeRows(w.Actions[0]) {
		return false
	}
	at := slices.Index(w.Target.Columns, u.names[0])
	if len(w.New) > 0 {
		u.names = u.names.With(w.New[at])
	}
	value := w.Actions[0].Values[at]
	w.MapExprs(func(e *tree.Expr) *tree.Expr {
		if e != value {
			u.exprs(e)
		}
		return e
	})
	return value == nil || u.assigned(value)
}

// writesWholeRows reports whether anything but the statement's own expressions may see the document.
func (u *documentUse) writesWholeRows(a *tree.Action) bool {
	r, doc := u.table.Relation, u.names[0]
	for i, c := range u.table.Columns {
		if x := r.ClusteredIndex(); r.Column(c.Attr).Generated || a.Values[i] != nil && x != nil && slices.Contains(x.KeyColumns(), c.Attr) {
			return true
		}
	}
	return r.Parent != 0 || len(r.Triggers) > 0 ||
		slices.ContainsFunc(r.Constraints, func(k *catalog.Constraint) bool { return len(k.Columns) == 0 || slices.Contains(k.Columns, doc.Attr) }) ||
		slices.ContainsFunc(u.table.Indexes, func(x *tree.Index) bool {
			return slices.Contains(x.Include, doc.Attr) || logical.Reads(append(slices.Clip(x.Exprs), x.Where)...).Has(doc)
		})
}

// assigned gathers the paths of a value that is the document with some paths set, if e is one.
func (u *documentUse) assigned(e *tree.Expr) bool {
	var path, others []*tree.Expr
	switch last := len(e.Args) - 1; {
	case e.Column() == u.names[0]:
		return true
	case builtinName(e) == "jsonb_set":
		path, others = e.Args[1:2], e.Args[2:]
	case e.Op == tree.Subscript{Assign: true}:
		path, others = e.Args[1:last], e.Args[last:]
	default:
		return false
	}
	if !u.assigned(e.Args[0]) {
		return false
	}
	steps, ok := u.steps(path)
	u.paths = append(u.paths, steps)
	u.exprs(others...)
	return ok
}
