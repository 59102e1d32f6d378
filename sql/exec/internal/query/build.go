package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/run"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
)

// Tree is the operators of a plan, bound to one Context. As an Operator it
// yields the root's rows, and closes the subplans too.
type Tree struct {
	run.Operator
	// Stats has what each node did, if the tree was built to measure that.
	Stats map[plan.Node]*run.Stats

	ctx *run.Context
	// detached are the operators that no other one closes.
	detached []run.Operator
	// writes complete the writes in WITH, which nothing need read to the end.
	writes []func() error
}

// Build returns the operators for a plan.
func Build(ctx *run.Context, root plan.Node, measure bool) *Tree {
	t := &Tree{ctx: ctx}
	if measure {
		t.Stats = map[plan.Node]*run.Stats{}
	}
	t.Operator = t.build(eval.NewScope(ctx, nil), root)
	return t
}

// Finish completes the statement's writes and fires its AFTER triggers.
func (t *Tree) Finish() error {
	for _, complete := range t.writes {
		if err := complete(); err != nil {
			return err
		}
	}
	return t.ctx.Finish()
}

// Close implements run.Operator.
func (t *Tree) Close() {
	t.Operator.Close()
	for _, op := range t.detached {
		op.Close()
	}
}

func (t *Tree) build(_ *eval.Scope, node plan.Node) run.Operator {
	return failing{pgerror.Unsupported("plan node %T", node)}
}

// failing stands for a node that cannot be run.
type failing struct{ err error }

func (f failing) Open() error                  { return f.err }
func (f failing) Next() (run.Row, bool, error) { return nil, false, f.err }
func (failing) Close()                         {}
