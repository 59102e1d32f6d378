package spi

import (
	"strings"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Query is a statement of a routine.
type Query struct {
	Statement
	Parsed parser.Statement

	// planned is the plan that simple was taken from.
	planned *planning.Result
	simple  *Simple
}

// Simple is the one expression of a SELECT that reads no table.
type Simple struct {
	Type *types.Type
	expr *exec.Expression
	// needsSnapshot says that the expression may call something that reads the database.
	needsSnapshot bool
}

func newSimple(e *tree.Expr) *Simple {
	return &Simple{Type: e.Type, expr: exec.Compile(e), needsSnapshot: e.Contains(mayRead)}
}

// NewQuery prepares a statement. Nothing is planned before it is run.
func (s *Session) NewQuery(parsed parser.Statement, inputs tree.Inputs) *Query {
	return &Query{Statement: s.Prepare(parsed, inputs), Parsed: parsed}
}

// Simple returns the statement's expression, or nil if it is more than one.
func (q *Query) Simple() (*Simple, error) {
	planned, err := q.Plan()
	if err == nil && planned != q.planned {
		q.planned, q.simple = planned, nil
		if e := soleExpression(planned.Query); e != nil {
			q.simple = newSimple(e)
			q.simple.Type = planned.Query.Columns[0].Type
		}
	}
	return q.simple, err
}

func soleExpression(s *plan.Statement) *tree.Expr {
	if s == nil || len(s.Columns) != 1 {
		return nil
	}
	root := s.Root
	project, projects := root.(*plan.Project)
	if projects {
		root = project.Input
	}
	values, _ := root.(*plan.Values)
	if values == nil || len(values.Rows) != 1 || projects && len(values.Columns) > 0 {
		return nil
	}
	exprs := values.Rows[0]
	if projects {
		exprs = project.Exprs
	}
	if exprs[0].Contains(func(e *tree.Expr) bool { _, ok := e.Op.(*plan.Subplan); return ok }) {
		return nil
	}
	return exprs[0]
}

// mayRead reports whether an operation may run a user's routine that is not
// volatile, and so would read its caller's snapshot.
func mayRead(e *tree.Expr) bool {
	f := e.Function()
	return f != nil && f.Body.Scalar == nil
}

// Eval computes the expression.
func (c *Call) Eval(s *Simple, params []types.Value) (_ types.Value, err error) {
	if !s.needsSnapshot {
		return s.expr.EvalBuiltin(c.Inputs.Env, params)
	}
	in := c.Inputs
	if !c.ReadOnly() {
		if in, err = c.Host.Inputs(); err != nil {
			return types.Null, err
		}
	}
	in.Params = params
	return s.expr.Eval(&in, nil)
}

// Start runs a query as far as its first row.
func (c *Call) Start(q *Query, o *Options) (Result, error) {
	if err := c.CheckAllowed(q); err != nil {
		return nil, err
	}
	return q.Start(o)
}

// CheckAllowed refuses what the routine may not run.
func (c *Call) CheckAllowed(q *Query) error {
	node := q.Parsed.Node
	if copying := node.GetCopyStmt(); copying != nil && copying.Filename == "" {
		return pgerror.New(pgerror.FeatureNotSupported, "cannot COPY to/from client in a routine")
	}
	if !c.ReadOnly() {
		return nil
	}
	planned, err := q.Plan()
	if err != nil || planned != nil && planned.Query != nil && !planned.Query.Modifies {
		return err
	}
	command := strings.ToUpper(strings.Fields(q.Parsed.Text)[0])
	return pgerror.New(pgerror.FeatureNotSupported, "%s is not allowed in a non-volatile function", command)
}

// Drain reads a result to its end, and gives each row to visit unless that is nil.
func Drain(r Result, visit func([]types.Value) error) error {
	for {
		row, ok, err := r.Next()
		if ok && err == nil && visit != nil {
			err = visit(row)
		}
		if !ok || err != nil {
			return err
		}
	}
}

// RowType returns the type of a result's rows.
func RowType(columns []plan.Output) *types.Type {
	fields := make([]types.Field, len(columns))
	for i, c := range columns {
		fields[i] = types.Field{ID: int16(i + 1), Name: c.Name, Type: c.Type}
	}
	return types.NewRecord(fields)
}
