package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

var policyCommands = map[string]catalog.Privileges{
	"all": catalog.AllCommands, "select": catalog.Select, "insert": catalog.Insert, "update": catalog.Update, "delete": catalog.Delete,
}

// policyTable returns the table that a statement about a policy names, and locks it.
func (p *planner) policyTable(v *pg.RangeVar) *catalog.Relation {
	r := p.relation(v)
	if p.mustOwn(r); !r.IsTable() {
		fail(pgerror.WrongObjectType, `"%s" is not a table`, r.Name)
	}
	p.lock(r, kv.AccessExclusive)
	return r
}

func policy(r *catalog.Relation, name string) *catalog.Policy {
	found := r.PolicyNamed(name)
	if found == nil {
		fail(pgerror.UndefinedObject, `policy "%s" for table "%s" does not exist`, name, r.Name)
	}
	return found
}

func checkPolicyName(r *catalog.Relation, name string) {
	if r.PolicyNamed(name) != nil {
		fail(pgerror.DuplicateObject, `policy "%s" for table "%s" already exists`, name, r.Name)
	}
}

func (p *planner) createPolicy(s *pg.CreatePolicyStmt) {
	r := p.policyTable(s.Table)
	created := &catalog.Policy{
		Header: catalog.Header{OID: p.newOID(), Name: s.PolicyName}, Commands: policyCommands[s.CmdName], Restrictive: !s.Permissive,
	}
	p.definePolicy(r, created, s.Roles, s.Qual, s.WithCheck)
	checkPolicyName(r, created.Name)
	edit(p, r, func(r *catalog.Relation) { r.Policies = byName(append(r.Policies, created)) })
}

func (p *planner) alterPolicy(s *pg.AlterPolicyStmt) {
	r := p.policyTable(s.Table)
	editObject(p, policy(r, s.PolicyName), func(altered *catalog.Policy) { p.definePolicy(r, altered, s.Roles, s.Qual, s.WithCheck) })
}

func (p *planner) renamePolicy(s *pg.RenameStmt) {
	r := p.policyTable(s.Relation)
	checkPolicyName(r, s.Newname)
	edit(p, r, func(r *catalog.Relation) {
		policy(r, s.Subname).Name = s.Newname
		byName(r.Policies)
	})
}

// definePolicy sets the parts of a policy that are given.
func (p *planner) definePolicy(r *catalog.Relation, def *catalog.Policy, roles []*pg.Node, using, check *pg.Node) {
	switch {
	case check != nil && def.Commands&(catalog.Insert|catalog.Update) == 0:
		fail(pgerror.SyntaxError, "WITH CHECK cannot be applied to SELECT or DELETE")
	case using != nil && def.Commands == catalog.Insert:
		fail(pgerror.SyntaxError, "only WITH CHECK expression allowed for INSERT")
	}
	if len(roles) > 0 {
		def.Roles = p.policyRoles(roles)
	}
	table, b := p.table(r), p.binder()
	set := func(text *string, node *pg.Node) {
		if node != nil {
			*text = p.printer().ExprOver(table, must(b.Expr(node, bind.Policy, bind.Over(table))))
		} else if *text != "" { // what it uses still counts
			must(b.StoredExpr(*text, bind.Over(table)))
		}
	}
	set(&def.Using, using)
	set(&def.Check, check)
	def.Uses = b.Uses()
	p.lockNeeded(b)
}

func (p *planner) policyRoles(nodes []*pg.Node) (roles []catalog.OID) {
	for _, n := range nodes {
		spec := n.GetRoleSpec()
		if spec.Roletype != pg.RoleSpecType_ROLESPEC_PUBLIC {
			roles = append(roles, p.role(spec).OID)
			continue
		}
		if len(nodes) > 1 {
			p.report("WARNING", pgerror.InvalidParameterValue, "ignoring specified roles other than PUBLIC")
		}
		return []catalog.OID{catalog.Public}
	}
	return roles
}

// forgetRoles takes roles out of the policies of r, a copy, and drops those that are left with none.
func forgetRoles(r *catalog.Relation, gone func(catalog.OID) bool) {
	r.Policies = slices.DeleteFunc(r.Policies, func(def *catalog.Policy) bool {
		def.Roles = slices.DeleteFunc(slices.Clone(def.Roles), gone)
		return len(def.Roles) == 0
	})
}

func rowSecurity(set func(*catalog.Relation)) action {
	return action{passOther, kv.AccessExclusive, onTables, func(a alteration) { edit(a.planner, a.r, set) }}
}
