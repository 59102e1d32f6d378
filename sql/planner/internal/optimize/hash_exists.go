package optimize

import (
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
	"github.com/sqld/sqld/sql/planner/internal/rewrite"
)

// hashExists is the name of the rule that lets an EXISTS which cannot be a join,
// as within an OR, change to a hash table once its runs have cost as much as that.
// How often it will run is then no matter for estimates.
//
//	EXISTS (… b.k = a.k)   =>   Switch(EXISTS (… b.k = a.k), a.k IN (SELECT b.k …))
const hashExists = "HashExists"

// maxHashedKeys keeps such a table well within the default of work_mem.
const maxHashedKeys = 500_000

// orHashed returns planned, which is the subquery e, with its alternative if it has one.
func (o *optimizer) orHashed(e, planned *tree.Expr) *tree.Expr {
	if !o.Enabled(hashExists) {
		return planned
	}
	test, in := rewrite.ExistsAsIn(o.Context, e)
	if test == nil || o.Groups(in.Root, logical.Reads(in.Root.Op.Exprs()...)) > maxHashedKeys {
		return planned
	}
	hashed := o.emitOnce(test)
	cost := o.subplan(in).Root.Estimated().Cost + o.Rows(in.Root)*buildCost
	each := planned.Op.(*plan.Subplan).Root.Estimated().Cost + rerunCost
	return tree.New(plan.Switch{After: int(min(cost/each, 1<<30))}, e.Type, planned, hashed)
}
