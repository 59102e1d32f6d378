package bind

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Clause is the place of an expression, which decides what it may hold.
type Clause uint8

// The places of standalone expressions, and then those of a statement.
const (
	Check Clause = iota
	DomainCheck
	Default
	Generated
	ParamDefault
	IndexExpr
	IndexPredicate
	AlterUsing
	TriggerWhen
	PartitionKey
	PartitionBound
	CopyWhere
	Policy

	storedExpr
	executeArgument
	callArgument
	selectList
	fromSubquery
	fromFunction
	joinOn
	where
	having
	filter
	groupBy
	orderBy
	distinctOn
	windowKey
	frameOffset
	limit
	offset
	valuesList
	valuesRow
	updateSource
	mergeWhen
	returning
	cycleMark
)

// permit is a set of constructs that not every clause takes.
type permit uint8

const (
	columns permit = 1 << iota
	subqueries
	aggregates
	windows
	sets

	ordinary   = columns | subqueries
	everything = ordinary | aggregates | windows | sets
)

var clauses = [...]struct {
	name    string
	permits permit
	// condition is what messages call a clause that must be boolean.
	condition string
}{
	Check:           {"check constraints", columns, "CHECK"},
	DomainCheck:     {"check constraints", columns, "CHECK"},
	Default:         {"DEFAULT expressions", 0, ""},
	Generated:       {"column generation expressions", columns, ""},
	ParamDefault:    {"DEFAULT expressions", columns, ""},
	IndexExpr:       {"index expressions", columns, ""},
	IndexPredicate:  {"index predicates", columns, "WHERE"},
	AlterUsing:      {"transform expressions", columns, ""},
	TriggerWhen:     {"trigger WHEN conditions", columns, "WHEN"},
	PartitionKey:    {"partition key expressions", columns, ""},
	PartitionBound:  {"partition bound", 0, ""},
	CopyWhere:       {"COPY FROM WHERE conditions", columns, "WHERE"},
	Policy:          {"policy expressions", ordinary, "POLICY"},
	storedExpr:      {"stored expressions", ordinary, ""},
	executeArgument: {"EXECUTE parameters", columns, ""},
	callArgument:    {"CALL arguments", columns, ""},
	selectList:      {"SELECT", everything, ""},
	fromSubquery:    {"FROM clause of their own query level", ordinary, ""},
	fromFunction:    {"functions in FROM", ordinary | sets, ""},
	joinOn:          {"JOIN conditions", ordinary, "JOIN/ON"},
	where:           {"WHERE", ordinary, "WHERE"},
	having:          {"HAVING", ordinary | aggregates, "HAVING"},
	filter:          {"FILTER", ordinary, "FILTER"},
	groupBy:         {"GROUP BY", ordinary | sets, ""},
	orderBy:         {"ORDER BY", everything, ""},
	distinctOn:      {"DISTINCT ON", everything, ""},
	windowKey:       {"window definitions", ordinary | aggregates | sets, ""},
	frameOffset:     {"window frames", ordinary, ""},
	limit:           {"LIMIT", ordinary, ""},
	offset:          {"OFFSET", ordinary, ""},
	valuesList:      {"VALUES", ordinary, ""},
	valuesRow:       {"VALUES", ordinary | sets, ""},
	updateSource:    {"UPDATE", ordinary, ""},
	mergeWhen:       {"MERGE WHEN conditions", ordinary, "WHEN"},
	returning:       {"RETURNING", ordinary, ""},
	cycleMark:       {"CYCLE", 0, ""},
}

// require fails unless the clause that l is binding takes a construct.
func (b *Binder) require(l *level, p permit, location int32) {
	c := &clauses[l.clause]
	if c.permits&p != 0 {
		return
	}
	switch one := strings.TrimSuffix(c.name, "s"); p {
	case columns:
		b.fail(location, pgerror.FeatureNotSupported, "cannot use column reference in %s", one)
	case subqueries:
		b.fail(location, pgerror.FeatureNotSupported, "cannot use subquery in %s", one)
	case aggregates:
		b.fail(location, pgerror.GroupingError, "aggregate functions are not allowed in %s", c.name)
	case windows:
		b.fail(location, pgerror.WindowingError, "window functions are not allowed in %s", c.name)
	default:
		b.fail(location, pgerror.FeatureNotSupported, "set-returning functions are not allowed in %s", c.name)
	}
}

// in makes c the current clause until the function that it returns is called.
func (l *level) in(c Clause) (restore func()) {
	saved := l.clause
	l.clause = c
	return func() { l.clause = saved }
}

func (b *Binder) exprIn(node *pg.Node, c Clause) *tree.Expr {
	defer b.level.in(c)()
	return b.expr(node)
}

// condition binds a boolean clause, which may be absent.
func (b *Binder) condition(node *pg.Node, c Clause) *tree.Expr {
	if node == nil {
		return nil
	}
	return b.argumentOf(clauses[c].condition, b.exprIn(node, c), types.Bool, node)
}

// argumentOf casts e to the one type that a construct takes.
func (b *Binder) argumentOf(construct string, e *tree.Expr, t *types.Type, node *pg.Node) *tree.Expr {
	cast := b.coerce(e, t, fn.Assignment)
	if cast == nil {
		b.fail(locate(node), pgerror.DatatypeMismatch, "argument of %s must be type %s, not type %s", construct, t, e.Type)
	}
	if b.level.sets > 0 && e.Contains(returnsSet) {
		b.fail(locate(node), pgerror.DatatypeMismatch, "argument of %s must not return a set", construct)
	}
	return cast
}

func returnsSet(e *tree.Expr) bool {
	call, ok := e.Op.(tree.Call)
	return ok && call.Func.ReturnsSet
}
