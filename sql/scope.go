package sql

import (
	"context"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/setting"
	_ "github.com/sqld/sqld/sql/internal/sysview" // declares pg_catalog and information_schema
	"github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner"
)

// view is everything, besides its text, that the plan of a statement depends on.
type view struct {
	catalog catalog.ID
	// The database's owner has the rights of pg_database_owner, and followers share a catalog.
	role, owner catalog.OID
	// plannedFor is the follower whose statistics the plan rests on, if any.
	plannedFor                catalog.OID
	searchPath, disabledRules string
	// These decide what a literal date or time means, and a plan may hold its value.
	timeZone      string
	dateOrder     types.DateOrder
	intervalStyle types.IntervalStyle
}

// scope is what a session has worked out for its present view.
type scope struct {
	view
	// settled says that no setting has changed since the view was worked out, under that definer.
	settled bool
	definer catalog.OID
	// resolver is another whenever the view is.
	resolver *catalog.Resolver
	plans    *planCache
	// The expressions of the catalog, as far as they have been needed.
	rules   map[*catalog.Relation]*tree.Rules
	domains map[types.OID][]domainCheck
}

type domainCheck struct {
	name string
	test *exec.Expression
}

// currentScope brings the scope up to date. While nothing changes, it is cheap.
func (s *session) currentScope() *scope {
	c := s.past.catalog
	if c == nil {
		c = s.schema.Catalog()
	}
	if s.scope.settled && c == s.scope.resolver.Catalog && s.definer == s.scope.definer && s.plannedFor() == s.scope.plannedFor {
		return &s.scope
	}
	s.updateScope(c)
	s.scope.settled, s.scope.definer = true, s.definer
	return &s.scope
}

func (s *session) updateScope(c *catalog.Catalog) {
	v := view{
		c.ID(), s.currentRole(), s.scope.owner, s.plannedFor(), s.settings.Get(setting.SearchPath).Text, s.settings.Get(setting.DisabledRules).Text,
		s.env.TimeZone.String(), s.env.DateOrder, s.env.IntervalStyle,
	}
	if v == s.scope.view && c == s.scope.resolver.Catalog {
		return
	}
	if database := c.Database(s.database); database != nil {
		v.owner = database.Owner
	}
	if v.catalog != s.scope.catalog {
		s.ownPlans.forget(s.scope.catalog)
		s.scope = scope{plans: &s.server.plans}
		if s.schema.Edited() || s.past.active() || c.HasTemporary() {
			s.scope.plans = &s.ownPlans
		} else if v.catalog != s.lastCommitted {
			s.server.plans.forget(s.lastCommitted)
			s.lastCommitted = v.catalog
		}
	}
	path, _ := setting.SplitIdentifiers(v.searchPath)
	s.scope.view, s.scope.resolver = v, c.Resolver(s.database, v.role, path)
}

// Resolver returns the catalog as the current role sees it.
func (s *session) Resolver() *catalog.Resolver { return s.currentScope().resolver }

func (s *session) planning() planning.Context {
	return planner.NewContext(s.Resolver(), s.env)
}

func (s *session) sessionRole() catalog.OID {
	return catalog.OID(s.settings.Get(setting.SessionAuthorization).Number)
}

// outerRole is the current role outside any SECURITY DEFINER routine.
func (s *session) outerRole() catalog.OID {
	if role := s.settings.Get(setting.Role).Number; role != 0 {
		return catalog.OID(role)
	}
	return s.sessionRole()
}

func (s *session) currentRole() catalog.OID {
	if s.definer != 0 {
		return s.definer
	}
	return s.outerRole()
}

// Impersonate implements run.Session.
func (s *session) Impersonate(role catalog.OID) (previous catalog.OID) {
	previous, s.definer = s.definer, role
	return previous
}

func (s *session) isSuperuser(role catalog.OID) bool {
	def := s.schema.Catalog().Role(role)
	return def != nil && def.Superuser
}

// Superuser implements setting.Owner.
func (s *session) Superuser() bool { return s.isSuperuser(s.currentRole()) }

// Rights implements run.Session.
func (s *session) Rights() catalog.Rights { return s.Resolver().Rights }

// Cast implements run.Session.
func (s *session) Cast(from, to *types.Type) (*tree.Expr, error) { return s.planning().Cast(from, to) }

// Storage returns what the functions of sequences work on.
func (s *session) Storage() (*rowstore.Store, *kv.Txn) { return s.rows, s.txn.kv }

// Context implements run.Session.
func (s *session) Context() context.Context { return s.activity.ctx }

// Interrupted implements types.Session.
func (s *session) Interrupted() error { return s.activity.interrupted() }

// Type implements types.Session.
func (s *session) Type(oid types.OID) *types.Type { return s.Resolver().Type(oid) }

// Rules implements run.Session.
func (s *session) Rules(r *catalog.Relation) (*tree.Rules, error) {
	if rules := s.currentScope().rules[r]; rules != nil {
		return rules, nil
	}
	rules, err := s.planning().Rules(r)
	if err != nil {
		return nil, err
	}
	if s.scope.rules == nil {
		s.scope.rules = map[*catalog.Relation]*tree.Rules{}
	}
	s.scope.rules[r] = rules
	return rules, nil
}

// CheckDomain implements types.Session.
func (s *session) CheckDomain(t *types.Type, v types.Value) error {
	violation := func(e *pgerror.Error, constraint string) error {
		e.Schema, e.DataType, e.Constraint = s.Resolver().SchemaName(t.Schema), t.Name, constraint
		return e
	}
	var layers []*catalog.Type
	for layer := t; layer.Kind == types.KindDomain; layer = layer.Base {
		if d := catalog.Get[*catalog.Type](s.Resolver().Catalog, layer.OID); d != nil {
			if layers = append(layers, d); d.NotNull && v.IsNull() {
				return violation(pgerror.New(pgerror.NotNullViolation, "domain %s does not allow null values", t), "")
			}
		}
	}
	for i := len(layers) - 1; i >= 0; i-- {
		checks, err := s.domainChecks(layers[i])
		if err != nil {
			return err
		}
		for _, check := range checks {
			in, err := s.inputs(nil)
			if err != nil {
				return err
			}
			holds, err := check.test.Eval(&in, []types.Value{v})
			if err != nil {
				return err
			}
			if !holds.IsNull() && !holds.Bool() {
				return violation(pgerror.New(pgerror.CheckViolation,
					`value for domain %s violates check constraint "%s"`, t, check.name), check.name)
			}
		}
	}
	return nil
}

func (s *session) domainChecks(d *catalog.Type) ([]domainCheck, error) {
	checks, known := s.currentScope().domains[d.OID]
	if known || len(d.Constraints) == 0 {
		return checks, nil
	}
	value, bound, err := s.planning().DomainChecks(d)
	if err != nil {
		return nil, err
	}
	for _, check := range bound {
		checks = append(checks, domainCheck{check.Name, exec.Compile(check.Test, value)})
	}
	if s.scope.domains == nil {
		s.scope.domains = map[types.OID][]domainCheck{}
	}
	s.scope.domains[d.OID] = checks
	return checks, nil
}

var _ virtual.Session = (*session)(nil)

// Binder implements virtual.Session.
func (s *session) Binder() virtual.Binder { return s.planning() }
