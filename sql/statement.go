package sql

import (
	"cmp"
	"slices"
	"sync/atomic"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner"
)

// kind says who carries a statement out.
type kind uint8

const (
	emptyStatement kind = iota
	// A plannedStatement is a query, a write or a CALL.
	plannedStatement
	changeStatement
	sessionStatement
)

func kindOf(node *pg.Node) kind {
	if isChange(node) {
		return changeStatement
	}
	switch node.GetNode().(type) {
	case *pg.Node_SelectStmt, *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_MergeStmt, *pg.Node_CallStmt:
		return plannedStatement
	}
	return sessionStatement
}

// statement is a statement that can be run again and again, by one session.
type statement struct {
	kind kind
	// parsed has no Node if the plan cache has spared the parser so far.
	parsed parser.Statement
	inputs tree.Inputs
	// cacheable says that the text and the types of the parameters are all that the statement depends on.
	cacheable bool
	// fixed says that a client knows the result's columns, so they must not change.
	fixed bool
	// updatable says that the statement is the query of a cursor that WHERE CURRENT OF may name.
	updatable bool

	compiled *compiled
	// lifted has the values of the literals that compiled takes as parameters.
	lifted []types.Value
	// lockless, for a plan that takes no lock, is the resolver with which a routine last acquired it.
	lockless *catalog.Resolver
	// customRuns counts the runs that had a plan of their own.
	customRuns int64
	// inner is the statement within, as of EXPLAIN or DECLARE.
	inner *statement
}

// compiled is a plan for one view. Sessions share it.
type compiled struct {
	view view
	*planning.Result
	program *exec.Program // nil for a CALL
	// columns is nil if the statement returns no rows.
	columns []plan.Output
	tag     string
	// denied says that the view's role lacks a privilege.
	denied bool
	// sufficed counts the runs since a custom plan was last better. It alone changes.
	sufficed atomic.Uint32
}

func newStatement(parsed parser.Statement, inputs tree.Inputs) *statement {
	return &statement{kind: kindOf(parsed.Node), parsed: parsed, inputs: inputs}
}

// nested returns the statement that node is, within st.
func (st *statement) nested(node *pg.Node) *statement {
	if st.inner == nil {
		parsed := st.parsed
		parsed.Node = node
		st.inner = newStatement(parsed, st.inputs)
	}
	return st.inner
}

// compile returns a plan of st for the present view. It takes no lock.
func (s *session) compile(st *statement) (*compiled, error) {
	if err := s.refresh(); err != nil {
		return nil, err
	}
	if err := s.fixIsolation(); err != nil {
		return nil, err
	}
	if err := s.enterPast(); err != nil {
		return nil, err
	}
	old := st.compiled
	if old != nil && old.view == s.currentScope().view && !old.outdated() {
		return old, nil
	}
	c, lifted, err := s.findOrPlan(st)
	if err != nil {
		return nil, err
	}
	if st.fixed && old != nil && !slices.EqualFunc(old.columns, c.columns, sameColumn) {
		return nil, resultTypeChanged()
	}
	if st.compiled, st.lifted = c, lifted; st.inputs.Infer {
		st.inputs.Params, st.inputs.Infer = c.Params, false
	}
	return c, nil
}

func (c *compiled) outdated() bool { return c.Query != nil && c.Query.Outdated() }

const resultTypeMessage = "cached plan must not change result type"

func resultTypeChanged() error {
	return pgerror.New(pgerror.FeatureNotSupported, resultTypeMessage)
}

func sameColumn(a, b plan.Output) bool {
	return a.Name == b.Name && a.Type.Is(b.Type) && a.Type.Mod == b.Type.Mod
}

func (st *statement) parse() (err error) {
	if st.parsed.Node == nil {
		st.parsed, err = parser.ParseOne(st.parsed.Source)
	}
	return err
}

// plan calls the planner, which may turn the given literals into parameters.
func (s *session) plan(st *statement, literals []lexer.Literal) (*compiled, error) {
	if err := st.parse(); err != nil {
		return nil, err
	}
	if st.compiled != nil { // a parameter's type may have been altered
		st.inputs.Params = slices.Clone(st.inputs.Params)
		for i, t := range st.inputs.Params {
			if t != nil && t.OID >= types.FirstUserOID {
				if now := s.Type(t.OID); now != nil {
					st.inputs.Params[i] = now.WithMod(t.Mod)
				}
			}
		}
	}
	c, options := &compiled{view: s.currentScope().view}, s.plannerOptions(st.inputs)
	options.Literals, options.Cursor = literals, st.updatable
	var err error
	if c.Result, err = planner.Plan(st.parsed, options); err != nil {
		return nil, err
	}
	c.denied = c.Needs.Check(options.Resolver) != nil
	if c.Query == nil {
		c.tag = "CALL"
		for _, f := range c.Call.Type.Fields {
			c.columns = append(c.columns, plan.Output{Name: f.Name, Type: f.Type})
		}
		return c, nil
	}
	c.program, c.tag = exec.Prepare(c.Query), "SELECT"
	if c.Query.Write != nil {
		c.tag = writeTags[c.Query.Write.Spec.Command]
	}
	if c.Query.Write == nil || len(c.Query.Columns) > 0 {
		c.columns = append([]plan.Output{}, c.Query.Columns[:len(c.Query.Columns)-2*len(c.Positions)]...)
	}
	return c, nil
}

var writeTags = [...]string{tree.Insert: "INSERT 0", tree.Update: "UPDATE", tree.Delete: "DELETE", tree.Merge: "MERGE"}

func (s *session) plannerOptions(inputs tree.Inputs) planning.Options {
	return planning.Options{
		Context: s.planning(), Inputs: inputs, DisabledRules: splitRules(s.settings.Get(setting.DisabledRules).Text),
		Statistics: s.statistics, Evaluate: func(e *tree.Expr) (types.Value, error) { return s.evaluate(e, nil) },
	}
}

// inputs returns what one run depends on, with a new snapshot. It comes after the run's table locks.
func (s *session) inputs(params []types.Value) (run.Inputs, error) {
	err := s.fixIsolation()
	snapshot := s.past.snapshot
	if err == nil && s.past.catalog == nil {
		if snapshot, err = s.txn.kv.Snapshot(); err == nil {
			err = snapshot.Hear()
		}
	}
	in := run.Inputs{
		Session: s, Routines: s.routines, Env: s.env, Catalog: s.Resolver().Catalog, Store: s.rows, Snapshot: snapshot,
		Deferred: &s.txn.deferred, Writing: &s.writing,
		Params: params, Spill: s.spillLimits(), BatchSize: int(s.settings.Get(setting.BatchSize).Number),
		Workers: int(s.settings.Get(setting.ParallelWorkers).Number), ForceParallel: s.settings.Get(setting.ForceParallel).Number != 0,
	}
	if o := s.fromRoutine; o != nil {
		if in.Transitions = o.Transitions; o.Caller != nil {
			in.Snapshot = o.Caller.Snapshot
		}
	}
	return in, err
}

// evaluate computes an expression that reads no column.
func (s *session) evaluate(e *tree.Expr, params []types.Value) (types.Value, error) {
	in, err := s.inputs(params)
	if err != nil {
		return types.Null, err
	}
	return exec.Evaluate(&in, e)
}

// acquire returns a plan of st that may run now: its tables are locked and
// cannot change, and the current role has the privileges that it uses.
func (s *session) acquire(st *statement) (*compiled, error) {
	for {
		c, err := s.compile(st)
		if err != nil {
			return nil, err
		}
		for _, lock := range c.Needs.Locks {
			if err := s.lock(lock.Relation.OID, kv.LockMode(lock.Mode), kv.Wait); err != nil {
				return nil, err
			}
		}
		now := s.currentScope()
		if now.view == c.view && !c.denied {
			return c, c.Needs.CheckPolicies(s.env)
		}
		if !c.replacedIn(now) {
			return c, cmp.Or(c.Needs.CheckPolicies(s.env), c.Needs.Check(now.resolver))
		}
	}
}

// replacedIn reports whether a table that the plan locks has another definition in a scope.
func (c *compiled) replacedIn(now *scope) bool {
	return now.view != c.view && slices.ContainsFunc(c.Needs.Locks, func(lock tree.TableLock) bool {
		return now.resolver.Relation(lock.Relation.OID) != lock.Relation
	})
}

// checkWrites refuses a plan that a read-only transaction may not run.
func (s *session) checkWrites(c *compiled) error {
	if c.Query == nil || !c.Query.Modifies || !s.ReadOnly() {
		return nil
	}
	for _, lock := range c.Needs.Locks {
		switch {
		case lock.Mode == tree.AccessShare || lock.Relation.Persistence == catalog.Temporary:
		case lock.Mode == tree.RowShare:
			return s.checkWritable("SELECT FOR UPDATE")
		case c.tag == writeTags[tree.Insert]:
			return s.checkWritable("INSERT")
		default:
			return s.checkWritable(c.tag)
		}
	}
	return nil
}

// writes reports whether the plan changes rows, as against only locking them.
func (c *compiled) writes() bool {
	return slices.ContainsFunc(c.Needs.Locks, func(lock tree.TableLock) bool { return lock.Mode == tree.RowExclusive })
}

// arguments returns what the statement's plan takes for the given parameters.
func (st *statement) arguments(params []types.Value) []types.Value {
	switch {
	case len(st.lifted) == 0:
		return params
	case len(params) == 0:
		return st.lifted
	}
	return append(slices.Clip(params), st.lifted...)
}

// cachesPlans is false if the user wants each statement planned for its own literals.
func (s *session) cachesPlans() bool {
	return s.settings.Get(setting.PlanCacheMode).Number != setting.ForceCustom
}
