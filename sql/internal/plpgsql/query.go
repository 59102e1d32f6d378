package plpgsql

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// query is a SQL text of a function, once it has been prepared.
type query struct {
	*spi.Query
	// frame is the one that the binder may ask about variables: the latest to use the query.
	frame *frame
	// shapes has the types that plans have assumed of variables that can change theirs.
	shapes []shape
}

type shape struct {
	slot int
	t    *types.Type
}

// prepare returns the query of sql, fit for the present types of the variables.
func (f *frame) prepare(sql *syntax.SQL) (*spi.Query, error) {
	q := &f.function.queries[sql.ID]
	q.frame = f
	if q.Query != nil && !slices.ContainsFunc(q.shapes, func(s shape) bool { return !sameType(s.t, f.types[s.slot]) }) {
		return q.Query, nil
	}
	parsed, err := q.parse(sql.Text)
	if err != nil {
		return nil, err
	}
	inputs := tree.Inputs{Conflict: f.function.body.Conflict, Transitions: f.transitionTypes(), Assign: sql.Assigns, ViaText: sql.Assigns}
	if takesVariables(parsed.Node) {
		inputs.Variable = func(parts []string) (*tree.Expr, int, error) { return q.variable(sql.Scope, parts) }
	}
	q.Query, q.shapes = f.NewQuery(parsed, inputs), nil
	return q.Query, nil
}

func (q *query) parse(text string) (parser.Statement, error) {
	if q.Query != nil {
		return q.Parsed, nil
	}
	return parser.ParseOne(text)
}

// takesVariables reports whether a statement is of a kind in which names may be variables.
func takesVariables(node *pg.Node) bool {
	switch node.Node.(type) {
	case *pg.Node_SelectStmt, *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_MergeStmt,
		*pg.Node_CallStmt, *pg.Node_ExplainStmt, *pg.Node_CreateTableAsStmt, *pg.Node_DeclareCursorStmt:
		return true
	}
	return false
}

func (q *query) variable(scope *syntax.Scope, parts []string) (*tree.Expr, int, error) {
	v, used := scope.Resolve(parts)
	if v == nil {
		return nil, 0, nil
	}
	t := q.frame.types[v.Slot]
	if used < len(parts) && t.Is(types.Record) && t.Fields == nil {
		return nil, 0, unassigned(v)
	}
	if s := (shape{v.Slot, t}); (v.Type.Is(types.Record) || v.Type.Is(types.Unknown)) && !slices.Contains(q.shapes, s) {
		q.shapes = append(q.shapes, s)
	}
	return tree.New(tree.Param{Index: v.Slot}, t), used, nil
}

func unassigned(v *syntax.Variable) error {
	return pgerror.New(pgerror.ObjectNotInPrerequisiteState, `record "%s" is not assigned yet`, v.Name).
		WithDetail("The tuple structure of a not-yet-assigned record is indeterminate.")
}

func sameType(a, b *types.Type) bool {
	return a == b || a.Is(b) && a.Mod == b.Mod && a.Collation == b.Collation &&
		slices.EqualFunc(a.Fields, b.Fields, func(f, g types.Field) bool { return f.Name == g.Name && sameType(f.Type, g.Type) })
}

// eval returns the value of an expression, and its type.
func (f *frame) eval(sql *syntax.SQL) (types.Value, *types.Type, error) {
	q, err := f.prepare(sql)
	if err != nil {
		return types.Null, nil, err
	}
	simple, err := q.Simple()
	if err != nil {
		return types.Null, nil, err
	}
	if simple != nil {
		v, err := f.Eval(simple, f.values)
		return v, simple.Type, err
	}
	r, err := f.Start(q, f.Options(f.values))
	if err != nil {
		return types.Null, nil, err
	}
	defer r.Close()
	if n := len(r.Columns()); n != 1 {
		return types.Null, nil, pgerror.New(pgerror.SyntaxError, "query returned %d columns", n)
	}
	var v types.Value
	err = spi.Drain(r, func(row []types.Value) error {
		if v = row[0]; r.Count() > 1 {
			return pgerror.New(pgerror.CardinalityViolation, "query returned more than one row")
		}
		return nil
	})
	return v, r.Columns()[0].Type, err
}

// evalAs returns the value of an expression, converted to t.
func (f *frame) evalAs(sql *syntax.SQL, t *types.Type) (types.Value, error) {
	v, from, err := f.eval(sql)
	if err != nil {
		return types.Null, err
	}
	return f.Convert(v, from, t)
}

// holds reports whether a condition, which may be nil for none, is true.
func (f *frame) holds(sql *syntax.SQL) (bool, error) {
	if sql == nil {
		return true, nil
	}
	v, err := f.evalAs(sql, types.Bool)
	return v.Bool(), err
}

// evalText returns the text form of an expression's value, and false for NULL.
func (f *frame) evalText(sql *syntax.SQL) (string, bool, error) {
	v, t, err := f.eval(sql)
	if err != nil || v.IsNull() {
		return "", false, err
	}
	return t.Text(f.Inputs.Env, v), true, nil
}

// resolve returns the statements of a source, and their parameters.
func (f *frame) resolve(source *syntax.Source) ([]*spi.Query, []types.Value, error) {
	if source.Static != nil {
		q, err := f.prepare(source.Static)
		f.running = source.Static.Text
		return []*spi.Query{q}, f.values, err
	}
	text, ok, err := f.evalText(source.Dynamic)
	if err != nil {
		return nil, nil, err
	}
	if !ok {
		return nil, nil, pgerror.New(pgerror.NullValueNotAllowed, "query string argument of EXECUTE is null")
	}
	inputs := tree.Inputs{Params: make([]*types.Type, len(source.Using)), Transitions: f.transitionTypes()}
	params := make([]types.Value, len(source.Using))
	for i, arg := range source.Using {
		if params[i], inputs.Params[i], err = f.eval(arg); err != nil {
			return nil, nil, err
		}
	}
	f.running = text
	parsed, err := f.function.interpreter.parse(text)
	queries := make([]*spi.Query, len(parsed))
	for i, statement := range parsed {
		queries[i] = f.NewQuery(statement, inputs)
	}
	return queries, params, err
}

// maxParsed bounds the bytes of dynamic SQL whose trees a session keeps.
const maxParsed = 16 << 10

// parse spares the parser the texts that EXECUTE has run lately.
func (in *Interpreter) parse(text string) ([]parser.Statement, error) {
	if parsed, ok := in.parsed[text]; ok {
		return parsed, nil
	}
	parsed, err := parser.Parse(text)
	if err == nil && len(text) <= maxParsed {
		if in.parsedBytes += len(text); in.parsed == nil || in.parsedBytes > maxParsed {
			in.parsed, in.parsedBytes = map[string][]parser.Statement{}, len(text)
		}
		in.parsed[strings.Clone(text)] = parsed
	}
	return parsed, err
}

// resolveOne is resolve for a query whose rows are read while variables change.
func (f *frame) resolveOne(source *syntax.Source) (*spi.Query, *spi.Options, error) {
	queries, params, err := f.resolve(source)
	if err != nil {
		return nil, nil, err
	}
	if len(queries) != 1 {
		return nil, nil, pgerror.New(pgerror.InvalidCursorDefinition, "cannot open multi-query plan as cursor")
	}
	return queries[0], f.Options(slices.Clone(params)), nil
}

// describes reports whether rows with those columns have type t.
func describes(t *types.Type, columns []plan.Output) bool {
	return t.Is(types.Record) && t.Fields != nil &&
		slices.EqualFunc(t.Fields, columns, func(f types.Field, c plan.Output) bool { return f.Name == c.Name && sameType(f.Type, c.Type) })
}
