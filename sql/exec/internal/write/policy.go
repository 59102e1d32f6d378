package write

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
)

// policy is a compiled test of row-level security.
type policy struct {
	// name is empty for the test of the permissive policies.
	name string
	test eval.Test
}

func compilePolicies(scope *eval.Scope, layout frameLayout, checks []tree.Check) (policies []policy) {
	for _, c := range checks {
		policies = append(policies, policy{c.Name, scope.CompileTest(c.Test, layout)})
	}
	return policies
}

// newRowTest returns what a command asks of the rows that an action writes, or nil if it asks nothing.
func (o *operator) newRowTest(policies []policy) func(*table, Row) error {
	if policies == nil {
		return nil
	}
	return func(t *table, row Row) error {
		o.setNew(t, row)
		return o.enforce(policies, "new row violates row-level security policy%s")
	}
}

// permitOld fails unless an action may change the row in the frame.
func (o *operator) permitOld(a *action) error {
	if o.conflict != nil {
		return o.enforce(a.oldPolicies, "new row violates row-level security policy%s (USING expression)")
	}
	return o.enforce(a.oldPolicies, "target row violates row-level security policy%s (USING expression)")
}

// enforce tests the frame. The format has a place for a policy's name.
func (o *operator) enforce(policies []policy, format string) error {
	for _, p := range policies {
		switch ok, err := p.test.Holds(o.frame); {
		case err != nil:
			return err
		case !ok:
			name := ""
			if p.name != "" {
				name = ` "` + p.name + `"`
			}
			return pgerror.New(pgerror.InsufficientPrivilege, format+` for table "%s"`, name, o.cmd.target.Name)
		}
	}
	return nil
}
