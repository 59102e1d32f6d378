package ddl

import (
	"fmt"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

func (p *planner) verification(table *tree.Table, tests []change.Test) change.Verify {
	var exprs []*tree.Expr
	for _, t := range tests {
		exprs = append(exprs, t.Exprs...)
	}
	return change.Verify{Source: p.scanFor(table, exprs), Tests: tests}
}

// violation returns an error whose fields name the table, and the column or the constraint.
func (p *planner) violation(r *catalog.Relation, column, constraint string, err *pgerror.Error) *pgerror.Error {
	err.Schema, err.Table, err.Column, err.Constraint = p.cat.SchemaName(r.Schema), r.Name, column, constraint
	return err
}

func notNullTest(e *tree.Expr, err error) change.Test {
	return change.Test{Exprs: []*tree.Expr{e}, Check: func(values []types.Value) error {
		if values[0].IsNull() {
			return err
		}
		return nil
	}}
}

func checkTest(e *tree.Expr, err error) change.Test {
	return change.Test{Exprs: []*tree.Expr{e}, Check: func(values []types.Value) error {
		if !values[0].IsNull() && !values[0].Bool() {
			return err
		}
		return nil
	}}
}

// unproven reports whether the rows of r, which was old, must be checked against k.
func (p *planner) unproven(old, r *catalog.Relation, k *catalog.Constraint) bool {
	if k.NotValid {
		return false
	}
	before := catalog.Get[*catalog.Constraint](p.base.Catalog, k.OID)
	return old == nil || before == nil || before.NotValid || slices.Contains(p.workOn(r).recheck, k.OID)
}

// rowTests returns the tests of what a table's new definition demands of each row, and its old one did not.
func (p *planner) rowTests(old *catalog.Relation, table *tree.Table) (tests []change.Test) {
	r := table.Relation
	w := p.workOn(r)
	for _, c := range table.Columns {
		col := r.Column(c.Attr)
		proven := old != nil && w.values[col.ID] == nil && !slices.Contains(w.generate, col.ID)
		if proven && col.ID <= len(old.Columns) {
			proven = old.Column(col.ID).NotNull
		} else if proven {
			proven = !col.Missing.IsNull()
		}
		if col.NotNull && !proven {
			err := pgerror.New(pgerror.NotNullViolation, `column "%s" of relation "%s" contains null values`, col.Name, r.Name)
			tests = append(tests, notNullTest(c.Ref(), p.violation(r, col.Name, "", err)))
		}
	}
	for _, k := range r.Constraints {
		if k.Kind == catalog.Check && p.unproven(old, r, k) {
			err := pgerror.New(pgerror.CheckViolation, `check constraint "%s" of relation "%s" is violated by some row`, k.Name, r.Name)
			tests = append(tests, checkTest(p.storedExpr(k.Expr, table), p.violation(r, "", k.Name, err)))
		}
	}
	for child := r; w.reroute && child.Parent != 0; child = p.cat.Relation(child.Parent) {
		tests = append(tests, p.boundTest(table, child))
	}
	return tests
}

// storedExpr binds text over the columns of a table that keeps its own rows, for which tableoid is a constant.
func (p *planner) storedExpr(text string, table *tree.Table) *tree.Expr {
	return must(p.binder().StoredExpr(text, bind.Over(table))).Rewrite(func(e *tree.Expr) *tree.Expr {
		if c := e.Column(); c != nil && c == table.TableOID {
			return tree.NewConst(e.Type, types.NewInt(int64(table.Relation.OID)))
		}
		return e
	})
}

// boundTest tests that the rows of a leaf belong in child, which is the leaf or a partition above it.
func (p *planner) boundTest(leaf *tree.Table, child *catalog.Relation) change.Test {
	r, parent := leaf.Relation, p.cat.Relation(child.Parent)
	err := pgerror.New(pgerror.CheckViolation, `partition constraint of relation "%s" is violated by some row`, r.Name)
	if old := p.base.Relation(child.OID); child.Bound.Default && old != nil && old.Parent == child.Parent {
		err.Message = fmt.Sprintf(`updated partition constraint for default partition "%s" would be violated by some row`, r.Name)
	}
	err, router := p.violation(r, "", "", err), p.cat.Router(parent)
	test := change.Test{Check: func(key []types.Value) error {
		if target := router.Route(key); target == nil || target.OID != child.OID {
			return err
		}
		return nil
	}}
	for _, key := range parent.PartitionKey.Keys {
		if key.Column == 0 {
			test.Exprs = append(test.Exprs, p.storedExpr(key.Expr, leaf))
		} else {
			test.Exprs = append(test.Exprs, columnOf(leaf, r.ColumnNamed(parent.Column(key.Column).Name).ID).Ref())
		}
	}
	return test
}

func (p *planner) verifyConstraints(old, r *catalog.Relation) {
	if w := p.workOn(r); !r.HasRows() || w.empty || old == nil && w.load == nil {
		return
	}
	for _, k := range r.Constraints {
		if (k.Kind == catalog.ForeignKey || k.Kind == catalog.Exclusion) && p.unproven(old, r, k) {
			p.script.Steps = append(p.script.Steps, change.VerifyConstraint{Table: r, Key: k})
		}
	}
}
