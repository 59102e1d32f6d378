package query

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// pipeline is a plan that workers can run over the parts of its leftmost scan:
// its rows are those of each part in turn, and it needs no session.
type pipeline struct {
	// scan is a Scan or a MappedRangeScan.
	scan plan.Node
	// joins are those whose tables the workers share.
	joins []*plan.HashJoin
	// invariants are computed for the workers before they start.
	invariants []*tree.Expr
	// cost leaves out the building of the tables.
	cost float64
}

// pipelineOf returns nil if root is no pipeline.
func pipelineOf(root plan.Node) *pipeline {
	p := &pipeline{cost: root.Estimated().Cost}
	for node := root; ; node = node.Inputs()[0] {
		switch n := node.(type) {
		case *plan.Scan:
			return p.endAt(n, n)
		case *plan.MappedRangeScan:
			return p.endAt(n, n.Primary)
		case *plan.HashJoin:
			if n.Kind == tree.Right || n.Kind == tree.Full || !p.admit(n.On) || !p.admit(n.LeftKeys...) {
				return nil
			}
			p.joins, p.cost = append(p.joins, n), p.cost-n.Right.Estimated().Cost
		case *plan.Apply:
			if !p.admit(n.On) || !p.admitAll(n.Right) {
				return nil
			}
		case *plan.Filter, *plan.Project, *plan.Fetch:
			if !p.admitOwn(n) {
				return nil
			}
		default:
			return nil
		}
	}
}

// endAt ends the pipeline with a node, if the scan that drives it reads one range forward.
func (p *pipeline) endAt(node plan.Node, driver *plan.Scan) *pipeline {
	if p.scan = node; driver.Reverse || driver.Distinct != nil || slices.ContainsFunc(driver.Span.Prefix, func(m plan.Match) bool { return m.Any }) || !p.admitAll(node) {
		return nil
	}
	return p
}

// admitAll reports whether a worker can run a node with its inputs.
func (p *pipeline) admitAll(node plan.Node) bool {
	return p.admitOwn(node) && !slices.ContainsFunc(node.Inputs(), func(input plan.Node) bool { return !p.admitAll(input) })
}

func (p *pipeline) admitOwn(node plan.Node) bool {
	switch n := node.(type) {
	case *plan.Scan:
		return n.Table.Relation.Kind != catalog.Sequence && !n.Table.Relation.Unpopulated && p.admit(n.Filter) && p.admit(spanExprs(&n.Span)...)
	case *plan.MappedRangeScan:
		return p.admit(n.On)
	case *plan.Apply:
		return p.admit(n.On)
	case *plan.Filter:
		return p.admit(n.Test)
	case *plan.Project:
		return p.admit(n.Exprs...)
	case *plan.Limit:
		return p.admit(n.Count, n.Offset)
	case *plan.Fetch:
		return true
	}
	return false
}

// admit reports whether a worker can compute exprs, and notes their invariants.
func (p *pipeline) admit(exprs ...*tree.Expr) bool {
	for _, e := range exprs {
		switch {
		case e == nil:
		case e.Op == plan.Invariant{}:
			p.invariants = append(p.invariants, e)
		case needsSession(e) || !p.admit(e.Args...):
			return false
		}
	}
	return true
}

func needsSession(e *tree.Expr) bool {
	switch op := e.Op.(type) {
	case *plan.Subplan:
		return true
	case tree.Cast:
		// The text of a user's type may hold a domain.
		return op.Volatility(e) != fn.IsImmutable || op.Method == tree.ViaText && e.Type.OID >= types.FirstUserOID
	}
	f := e.Function()
	return f != nil && (f.Volatility != fn.IsImmutable || f.Body.Scalar == nil)
}
