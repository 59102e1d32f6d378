package sql

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	fn.Stable("pg_trigger_depth() int4", property(func(s *session) types.Value { return integer(s.routines.TriggerDepth()) }))
}

// call runs a CALL.
func (s *session) call(c *compiled, in *run.Inputs) (_ result, err error) {
	site := &fn.Site{Result: c.Call.Type}
	args := make([]types.Value, len(c.Call.Args))
	procedure := c.Call.Op.(tree.Call).Func
	params := in.Catalog.Routine(procedure.OID).Params
	for i, arg := range c.Call.Args {
		// The argument of an OUT parameter only holds its place.
		if site.Args = append(site.Args, arg.Type); i < len(params) && params[i].Mode == catalog.Out {
			continue
		}
		if args[i], err = exec.Evaluate(in, arg); err != nil {
			return result{}, err
		}
	}
	v, err := s.routines.CallProcedure(in, procedure, site, args, s.mayCommit())
	switch {
	case err != nil || c.columns == nil:
		return result{tag: c.tag}, err
	case v.IsNull():
		return result{}, pgerror.Internal("procedure returned null record")
	}
	return s.listing(c.tag, c.columns, v.Row().Values)
}

func (s *session) do(n *pg.DoStmt) error {
	options := map[string]string{}
	for _, node := range n.Args {
		d := node.GetDefElem()
		if _, repeated := options[d.Defname]; repeated {
			return option.Repeated(d)
		}
		options[d.Defname] = option.Text(d.Arg)
	}
	code, ok := options["as"]
	if !ok {
		return pgerror.New(pgerror.SyntaxError, "no inline code specified")
	}
	in, err := s.inputs(nil)
	if err != nil {
		return err
	}
	return s.routines.Do(&in, cmp.Or(options["language"], "plpgsql"), code, s.mayCommit())
}

// mayCommit reports whether the CALL or DO that is starting may end the transaction.
func (s *session) mayCommit() bool {
	if s.fromRoutine != nil {
		return s.fromRoutine.MayCommit
	}
	return !s.txn.block && !s.txn.implicit
}

// routineHost is the session as routines see it. It implements spi.Host.
type routineHost struct{ s *session }

func (h routineHost) Planning() planning.Context         { return h.s.planning() }
func (h routineHost) Condition(err error) *pgerror.Error { return condition(err) }

func (h routineHost) Inputs() (run.Inputs, error) {
	defer h.s.onBehalf(nil)()
	return h.s.inputs(nil)
}

// onBehalf has the statements that start before done is called run with a routine's options.
func (s *session) onBehalf(o *spi.Options) (done func()) {
	outer := s.fromRoutine
	s.fromRoutine = o
	s.depth++
	return func() {
		s.fromRoutine = outer
		s.depth--
	}
}

func (h routineHost) Prepare(parsed parser.Statement, inputs tree.Inputs) spi.Statement {
	st := newStatement(parsed, inputs)
	st.cacheable = inputs.Variable == nil && inputs.Transitions == nil && !slices.ContainsFunc(inputs.Params, isMoreThanItsOID)
	return routineStatement{h.s, st}
}

// isMoreThanItsOID reports whether the plan cache could mistake t for another type.
func isMoreThanItsOID(t *types.Type) bool {
	return t.Mod != types.NoMod || t.Collation != nil || t.Kind == types.KindPseudo || t.OID >= types.FirstUserOID
}

func (h routineHost) Assume(r *catalog.Routine) (func(), error) {
	s, definer := h.s, h.s.definer
	var undo []func()
	restore := func() {
		for _, f := range slices.Backward(undo) {
			f()
		}
		s.definer = definer
	}
	if r.SecurityDefiner {
		s.definer = r.Owner
	}
	for _, clause := range r.Settings {
		d, err := s.settings.Declare(clause.Name)
		var back func()
		if err == nil {
			back, err = s.settings.Override(d, clause.Value)
		}
		if err != nil {
			restore()
			return nil, err
		}
		undo = append(undo, back)
	}
	return restore, nil
}

func (h routineHost) Subtransaction(f func() error) error { return h.s.subtransaction(f) }
func (h routineHost) Resume()                             { h.s.activity.recover() }

func (h routineHost) EndTransaction(commit, chain bool) (err error) {
	s, modes := h.s, h.s.currentModes()
	if commit {
		err = s.commit()
	} else {
		s.rollback()
	}
	if s.begin(); chain && err == nil {
		s.chain(modes)
	}
	s.env.TransactionStart = time.Now()
	return err
}

func (h routineHost) NewCursorName() string {
	for {
		h.s.unnamedCursors++
		if name := fmt.Sprintf("<unnamed portal %d>", h.s.unnamedCursors); h.s.findPortal(name) == nil {
			return name
		}
	}
}

func (h routineHost) MoveCursor(name string, direction pg.FetchDirection, n int64, visit func([]types.Value) error) (int64, []plan.Output, error) {
	p, err := h.s.findCursor(name)
	if err != nil {
		return 0, nil, err
	}
	count, err := h.s.moveCursor(p, direction, n, visit)
	return count, p.columns, err
}

func (h routineHost) HoldCursor(name string) error {
	p, err := h.s.findCursor(name)
	if err == nil {
		err = h.s.materialize(&p.result)
		p.holdable, p.held = err == nil, err == nil
	}
	return err
}

func (h routineHost) CloseCursor(name string) error {
	_, err := h.s.findCursor(name)
	if err == nil {
		_, err = h.s.closeCursor(name)
	}
	return err
}

// routineStatement implements spi.Statement.
type routineStatement struct {
	s  *session
	st *statement
}

func (r routineStatement) Check() ([]plan.Output, error) {
	if r.st.kind != plannedStatement {
		return nil, nil
	}
	return r.s.describe(r.st)
}

func (r routineStatement) Plan() (*planning.Result, error) {
	if r.st.kind != plannedStatement {
		return nil, nil
	}
	if r.st.lockless != nil && r.st.lockless == r.s.Resolver() && r.s.txn.queried && !r.s.past.active() {
		return r.st.compiled.Result, nil
	}
	c, err := r.s.acquire(r.st)
	if err != nil {
		return nil, err
	}
	if len(c.Needs.Locks) == 0 && c.view == r.s.scope.view {
		r.st.lockless = r.s.scope.resolver
	}
	return c.Result, nil
}

func (r routineStatement) Start(o *spi.Options) (spi.Result, error) {
	defer r.s.onBehalf(o)()
	started, err := r.s.start(r.st, o.Params)
	return &routineResult{r.s, started}, err
}

func (r routineStatement) OpenCursor(name string, scroll *bool, o *spi.Options) error {
	defer r.s.onBehalf(o)()
	var options int32
	if scroll != nil {
		if options = cursorNoScroll; *scroll {
			options = cursorScroll
		}
	}
	columns, err := r.s.describe(r.st)
	if err == nil && columns == nil {
		err = pgerror.New(pgerror.InvalidCursorDefinition, "cannot open %s query as cursor", statementName(r.st.parsed.Text))
	}
	if err == nil {
		_, err = r.s.openCursor(name, r.st, o.Params, options)
	}
	return err
}

// routineResult implements spi.Result.
type routineResult struct {
	s *session
	result
}

func (r *routineResult) Columns() []plan.Output             { return r.columns }
func (r *routineResult) Next() ([]types.Value, bool, error) { return r.next() }
func (r *routineResult) Materialize() error                 { return r.s.materialize(&r.result) }
func (r *routineResult) Count() int64                       { return r.count }
func (r *routineResult) Close()                             { r.close() }

func (r *routineResult) Finish() error {
	if r.cursor == nil {
		return nil
	}
	err := r.cursor.Finish()
	if r.write {
		r.count = r.cursor.Affected()
	}
	r.cursor = nil
	return err
}
