package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

func (p *planner) createDomain(s *pg.CreateDomainStmt) {
	t := p.newType(s.Domainname, types.KindDomain)
	if t.Base = p.typeOf(s.TypeName); t.Base.Kind == types.KindPseudo {
		fail(pgerror.DatatypeMismatch, `"%s" is not a valid base type for a domain`, t.Base)
	}
	t.Base = must(p.binder().Collated(t.Base, s.CollClause.GetCollname()))
	if base := p.cat.Domain(t.Base); base != nil {
		t.Default, t.Uses = base.Default, base.Uses
	}
	var nullable, sawDefault bool
	for _, n := range s.Constraints {
		switch k := n.GetConstraint(); k.Contype {
		case pg.ConstrType_CONSTR_DEFAULT:
			if sawDefault {
				fail(pgerror.SyntaxError, "multiple default expressions")
			}
			sawDefault = true
			p.setDomainDefault(t, k.RawExpr)
		case pg.ConstrType_CONSTR_NOTNULL:
			t.NotNull = true
		case pg.ConstrType_CONSTR_NULL:
			nullable = true
		default:
			checkDomainConstraint(k)
		}
	}
	if nullable && t.NotNull {
		fail(pgerror.SyntaxError, "conflicting NULL/NOT NULL constraints")
	}
	p.put(t)
	for _, n := range s.Constraints {
		if k := n.GetConstraint(); k.Contype == pg.ConstrType_CONSTR_CHECK {
			p.addDomainCheck(t, k)
		}
	}
}

func checkDomainConstraint(k *pg.Constraint) {
	switch {
	case k.Contype >= pg.ConstrType_CONSTR_ATTR_DEFERRABLE:
		fail(pgerror.FeatureNotSupported, "specifying constraint deferrability not supported for domains")
	case k.Contype != pg.ConstrType_CONSTR_CHECK:
		fail(pgerror.SyntaxError, "only CHECK and NOT NULL constraints are possible for domains")
	case k.IsNoInherit:
		fail(pgerror.InvalidObjectDefinition, "check constraints for domains cannot be marked NO INHERIT")
	}
}

func (p *planner) setDomainDefault(t *catalog.Type, node *pg.Node) {
	if t.Default, t.Uses = "", nil; node == nil {
		return
	}
	if d := p.defaultExpr(node, t.Base, t.Name); d != nil {
		t.Default, t.Uses = d.Expr, d.Uses
	}
}

func domainScope(t *catalog.Type) bind.Scope {
	return bind.Scope{Value: &tree.Column{Name: "value", Type: t.Base}}
}

func (p *planner) addDomainCheck(t *catalog.Type, def *pg.Constraint) *catalog.Constraint {
	t = current(p, t)
	k, b := p.newConstraint(catalog.Check, def), p.binder()
	if k.Name == "" {
		k.Name = chooseName(t.Name, "", "check", p.constraintNameTaken(t.Schema))
	}
	checkDomainConstraintName(t, k.Name)
	k.Expr = p.printer().Expr(must(b.Expr(def.RawExpr, bind.DomainCheck, domainScope(t))))
	k.Uses = b.Uses()
	edit(p, t, func(t *catalog.Type) { t.Constraints = byName(append(t.Constraints, k)) })
	return k
}

func byName[T catalog.Object](list []T) []T {
	slices.SortFunc(list, func(a, b T) int { return strings.Compare(a.Head().Name, b.Head().Name) })
	return list
}

func checkDomainConstraintName(t *catalog.Type, name string) {
	if t.ConstraintNamed(name) != nil {
		fail(pgerror.DuplicateObject, `constraint "%s" for domain "%s" already exists`, name, t.Name)
	}
}

func domainConstraint(t *catalog.Type, name string) *catalog.Constraint {
	k := t.ConstraintNamed(name)
	if k == nil {
		fail(pgerror.UndefinedObject, `constraint "%s" of domain "%s" does not exist`, name, t.Name)
	}
	return k
}

func (p *planner) isConstrained(t *types.Type) bool {
	d := p.cat.Domain(t)
	return d != nil && (d.NotNull || len(d.Constraints) > 0 || p.isConstrained(d.Base))
}

func (p *planner) alterDomain(s *pg.AlterDomainStmt) {
	t := p.userType(&pg.TypeName{Names: s.TypeName, Typemod: -1}, pg.ObjectType_OBJECT_DOMAIN).(*catalog.Type)
	p.mustOwn(t)
	p.lock(t, kv.AccessExclusive)
	switch s.Subtype {
	case "T":
		edit(p, t, func(t *catalog.Type) { p.setDomainDefault(t, s.Def) })
	case "N":
		edit(p, t, func(t *catalog.Type) { t.NotNull = false })
	case "O":
		if !t.NotNull {
			p.verifyDomain(edit(p, t, func(t *catalog.Type) { t.NotNull = true }), nil)
		}
	case "C":
		checkDomainConstraint(s.Def.GetConstraint())
		if k := p.addDomainCheck(t, s.Def.GetConstraint()); !k.NotValid {
			p.verifyDomain(current(p, t), k)
		}
	case "V":
		k := domainConstraint(t, s.Name)
		editObject(p, k, func(k *catalog.Constraint) { k.NotValid = false })
		p.verifyDomain(current(p, t), k)
	case "X":
		if k := find(p, s.MissingOk, func() *catalog.Constraint { return domainConstraint(t, s.Name) }); k != nil {
			p.drop([]catalog.Address{{OID: k.OID}}, s.Behavior)
		}
	}
}

// verifyDomain tests every stored value of a domain against a check, or against NOT NULL if k is nil.
func (p *planner) verifyDomain(t *catalog.Type, k *catalog.Constraint) {
	logged := domainTest{Domain: t.OID}
	if k != nil {
		logged.Constraint = k.OID
	}
	p.domainTests = append(p.domainTests, logged)
	p.eachColumnOf(t, func(r *catalog.Relation, col *catalog.Column) {
		over := col.Type
		for over != nil && !over.Is(t.Type) {
			over = over.Base
		}
		if over == nil {
			fail(pgerror.FeatureNotSupported, `cannot alter type "%s" because column "%s.%s" uses it`, t.Name, r.Name, col.Name)
		}
		if p.lock(r, kv.Share); !r.HasRows() {
			return
		}
		table := p.table(r)
		value := columnOf(table, col.ID).Ref()
		test := notNullTest(value, p.violation(r, col.Name, "",
			pgerror.New(pgerror.NotNullViolation, `column "%s" of table "%s" contains null values`, col.Name, r.Name)))
		if k != nil {
			scope := domainScope(t)
			e := must(p.binder().StoredExpr(k.Expr, scope))
			test = checkTest(tree.New(tree.Let{Column: scope.Value}, e.Type, value, e), p.violation(r, col.Name, "",
				pgerror.New(pgerror.CheckViolation, `column "%s" of table "%s" contains values that violate the new constraint`, col.Name, r.Name)))
		}
		p.step(p.verification(table, []change.Test{test}))
	})
}
