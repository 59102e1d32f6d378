package planner

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner/internal/bind"
	"github.com/sqld/sqld/sql/planner/internal/inline"
	"github.com/sqld/sqld/sql/planner/internal/optimize"
)

// Plan plans a query, a write or a CALL. For the statement
// inside EXPLAIN, DECLARE, PREPARE or COPY, pass the outer one with that Node.
func Plan(s parser.Statement, o planning.Options) (*planning.Result, error) {
	b := bind.New(o.Resolver, o.Env, o.Inputs)
	if n := s.Node.GetCallStmt(); n != nil {
		call, err := b.Call(n)
		if err != nil {
			return nil, err
		}
		return &planning.Result{Call: call, Params: b.Params(), Needs: b.Needs()}, nil
	}
	bound, err := b.Statement(s.Node)
	if err != nil {
		return nil, err
	}
	var positions []*catalog.Relation
	if q, ok := bound.(*tree.Query); ok && o.Cursor {
		positions = addPositions(q)
	}
	needs := b.Needs()
	inliner := inline.Inliner{Resolver: o.Resolver, Env: o.Env, Needs: &needs}
	query, err := optimize.Statement(bound, optimize.Options{
		Catalog: o.Resolver.Catalog, Env: o.Env, Evaluate: o.Evaluate, Statistics: o.Statistics, Bodies: inliner.Body,
		Params: b.Params(), Literals: o.Literals, DisabledRules: o.DisabledRules,
	})
	if err != nil {
		return nil, err
	}
	query.Transient = query.Transient || b.Transient()
	return &planning.Result{Query: query, Params: b.Params(), Needs: needs, Positions: positions}, nil
}

// RuleNames returns the names of the optimizer's rules that can be switched off.
func RuleNames() []string { return optimize.RuleNames() }
