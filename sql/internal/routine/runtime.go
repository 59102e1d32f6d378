package routine

import (
	"encoding/binary"
	"runtime"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// maxDepth bounds how deeply routines call each other.
const maxDepth = 1500

// Each call may nest blocks and expressions of its own, and Go ends the process
// if a stack overflows. So its frames are counted too, at every few levels.
const (
	maxFrames  = 100_000
	countEvery = 32
)

// Runtime implements run.Routines.
type Runtime struct {
	session     spi.Session
	interpreter plpgsql.Interpreter
	depth       int
	triggers    int

	// bodies holds for the catalog with that id.
	catalog catalog.ID
	bodies  map[bodyKey]body
	// recent has, by the last bits of their OIDs, what the latest calls have found.
	recent [8]found
	// spare is a Call that has ended.
	spare *spi.Call
}

// found is the routine of a call from one site, and its body.
type found struct {
	site    *fn.Site
	routine *catalog.Routine
	body    body
}

// body is a compiled routine.
type body interface {
	Run(*spi.Call) (types.Value, error)
}

type bodyKey struct {
	routine *catalog.Routine
	trigger *catalog.Trigger
	// site has the types of a call, where the routine does not fix them.
	site string
}

// New returns the runtime of a session.
func New(host spi.Host) *Runtime { return &Runtime{session: spi.Session{Host: host}} }

// TriggerDepth returns how many triggers are running, one inside another.
func (r *Runtime) TriggerDepth() int { return r.triggers }

// Call implements run.Routines.
func (r *Runtime) Call(caller *run.Inputs, f *fn.Function, site *fn.Site, args []types.Value) (types.Value, error) {
	c := r.spare
	if r.spare = nil; c == nil {
		c = new(spi.Call)
	}
	c.Inputs, c.Site, c.Args = *caller, site, args
	v, err := r.call(f, c)
	*c, r.spare = spi.Call{}, c
	return v, err
}

// CallSet implements run.Routines.
func (r *Runtime) CallSet(caller *run.Inputs, f *fn.Function, site *fn.Site, args []types.Value) (fn.Rows, error) {
	set := spool.New([]*types.Type{site.Result}, caller.Spill)
	if _, err := r.call(f, &spi.Call{Inputs: *caller, Site: site, Args: args, Set: set}); err != nil {
		set.Reset()
		return nil, err
	}
	position := 0
	return func() (types.Value, bool, error) {
		if position >= set.Len() {
			set.Reset()
			return types.Null, false, nil
		}
		row, err := set.Row(position)
		if position++; err != nil {
			return types.Null, false, err
		}
		return row[0], true, nil
	}, nil
}

// CallProcedure runs a procedure, and returns the row of its outputs if it has any.
func (r *Runtime) CallProcedure(caller *run.Inputs, f *fn.Function, site *fn.Site, args []types.Value, mayCommit bool) (types.Value, error) {
	return r.call(f, &spi.Call{Inputs: *caller, Site: site, Args: args, MayCommit: mayCommit})
}

// CallTrigger implements run.Routines.
func (r *Runtime) CallTrigger(caller *run.Inputs, e *run.TriggerEvent) ([]types.Value, error) {
	f := r.session.Planning().Resolver.Function(e.Trigger.Function)
	if f == nil {
		return nil, pgerror.New(pgerror.UndefinedFunction, `the function of trigger "%s" does not exist`, e.Trigger.Name)
	}
	r.triggers++
	defer func() { r.triggers-- }()
	var v types.Value
	var err error
	if f.Body.Scalar != nil {
		v, err = callBuiltinTrigger(caller.Env, f, e)
	} else {
		v, err = r.call(f, &spi.Call{Inputs: *caller, Site: triggerSite, Trigger: e, Transitions: transitions(e)})
	}
	if err != nil || v.IsNull() {
		return nil, err
	}
	// The caller may change the row, and tells none from one without columns by nil.
	return append([]types.Value{}, v.Row().Values...), nil
}

var triggerSite = &fn.Site{Result: types.Trigger}

func transitions(e *run.TriggerEvent) map[string]*spool.Buffer {
	if e.Trigger.OldTable == "" && e.Trigger.NewTable == "" {
		return nil
	}
	tables := map[string]*spool.Buffer{e.Trigger.OldTable: e.OldTable, e.Trigger.NewTable: e.NewTable}
	delete(tables, "")
	for name, rows := range tables {
		if rows == nil {
			tables[name] = spool.New(nil, spool.Limits{})
		}
	}
	return tables
}

// callBuiltinTrigger passes the new row, the old row and the trigger's arguments.
func callBuiltinTrigger(env *types.Env, f *fn.Function, e *run.TriggerEvent) (types.Value, error) {
	rowType := e.Relation.RowType
	args := make([]types.Value, 3)
	for i, row := range [][]types.Value{e.New, e.Old} {
		if row != nil {
			args[i] = types.NewRow(rowType, slices.Clone(row))
		}
	}
	var texts []types.Value
	for _, arg := range e.Trigger.Args {
		texts = append(texts, types.NewText(arg))
	}
	args[2] = types.NewList(texts)
	site := &fn.Site{Args: []*types.Type{rowType, rowType, types.Text.Array()}, Result: rowType, Constants: make([]*types.Value, len(args))}
	return f.Body.Scalar(site)(env, args)
}

// Do runs a block of code.
func (r *Runtime) Do(caller *run.Inputs, language, code string, mayCommit bool) error {
	switch language {
	case "plpgsql":
	case "sql", "c", "internal":
		return pgerror.New(pgerror.FeatureNotSupported, `language "%s" does not support inline code execution`, language)
	default:
		return pgerror.New(pgerror.UndefinedObject, `language "%s" does not exist`, language)
	}
	block := &catalog.Routine{
		Header: catalog.Header{Name: "inline_code_block"}, Kind: fn.KindFunction, Language: language, Body: code,
		Result: types.Void, Volatility: fn.IsVolatile,
	}
	r.refresh()
	_, err := r.run(&spi.Call{Inputs: *caller, Routine: block, Site: &fn.Site{Result: types.Void}, MayCommit: mayCommit})
	return err
}

// refresh forgets what was compiled for another catalog, and returns the present one.
func (r *Runtime) refresh() *catalog.Catalog {
	c := r.session.Planning().Resolver.Catalog
	if c.ID() != r.catalog || r.bodies == nil {
		r.catalog, r.bodies, r.recent = c.ID(), map[bodyKey]body{}, [len(r.recent)]found{}
		r.session.Forget()
	}
	return c
}

func (r *Runtime) call(f *fn.Function, c *spi.Call) (types.Value, error) {
	present := r.refresh()
	if last := r.recentOf(f.OID); last.routine != nil && last.routine.OID == f.OID {
		c.Routine = last.routine
	} else if c.Routine = present.Routine(f.OID); c.Routine == nil {
		return types.Null, pgerror.New(pgerror.UndefinedFunction, "function %s no longer exists", f.Name)
	}
	if c.Routine.Result.Is(types.Trigger) && c.Trigger == nil {
		return types.Null, pgerror.New(pgerror.FeatureNotSupported, "trigger functions can only be called as triggers")
	}
	if c.Routine.SecurityDefiner || len(c.Routine.Settings) > 0 {
		restore, err := r.session.Assume(c.Routine)
		if err != nil {
			return types.Null, err
		}
		defer restore()
		c.MayCommit = false
	}
	return r.run(c)
}

func (r *Runtime) run(c *spi.Call) (types.Value, error) {
	if r.tooDeep() {
		return types.Null, pgerror.TooDeep()
	}
	if err := c.Inputs.Env.Interrupted(); err != nil {
		return types.Null, err
	}
	r.depth++
	defer func() { r.depth-- }()
	c.Session = &r.session
	b, err := r.bodyOf(c)
	if err != nil {
		return types.Null, err
	}
	return b.Run(c)
}

func (r *Runtime) tooDeep() bool {
	return r.depth == maxDepth || r.depth%countEvery == countEvery-1 && runtime.Callers(maxFrames, make([]uintptr, 1)) > 0
}

func (r *Runtime) recentOf(routine catalog.OID) *found { return &r.recent[int(routine)%len(r.recent)] }

func (r *Runtime) bodyOf(c *spi.Call) (b body, err error) {
	last := r.recentOf(c.Routine.OID)
	if last.routine == c.Routine && last.site == c.Site && c.Trigger == nil {
		return last.body, nil
	}
	key := bodyKey{routine: c.Routine, site: describeSite(c.Routine, c.Site)}
	if c.Trigger != nil {
		key.trigger = c.Trigger.Trigger
	}
	if b = r.bodies[key]; b != nil {
		*last = found{c.Site, c.Routine, b}
		return b, nil
	}
	switch c.Routine.Language {
	case "sql":
		b, err = compileSQL(c)
	case "plpgsql":
		if c.Routine.OID == 0 {
			err = r.interpreter.Validate(c)
		}
		if err == nil {
			b, err = r.interpreter.Compile(c)
		}
	default:
		err = pgerror.Unsupported("language %s", c.Routine.Language)
	}
	if err == nil && c.Routine.OID != 0 {
		r.bodies[key] = b
	}
	return b, err
}

// describeSite returns what a routine's compiled form depends on at a site.
func describeSite(r *catalog.Routine, site *fn.Site) string {
	var description []byte
	for i, arg := range site.Args {
		if declared := r.Function.Params[i].Type; declared.Kind == types.KindPseudo || arg.Collation != nil {
			description = describeType(append(description, byte(i)), arg)
		}
	}
	if r.Result.Is(types.Record) && len(r.Function.Outputs) == 0 {
		description = describeType(description, site.Result)
	}
	return string(description)
}

func describeType(dst []byte, t *types.Type) []byte {
	dst = binary.AppendVarint(binary.AppendUvarint(dst, uint64(t.OID)), int64(t.Mod))
	if t.Collation != nil {
		dst = append(dst, t.Collation.Name...)
	}
	if t.Is(types.Record) {
		for _, f := range t.Fields {
			dst = describeType(append(append(dst, f.Name...), 0), f.Type)
		}
	}
	return append(dst, 0)
}

// Validate implements run.Routines.
func (r *Runtime) Validate(caller *run.Inputs, routine *catalog.Routine) error {
	site := &fn.Site{Result: routine.Function.Result}
	for _, p := range routine.Function.Params {
		site.Args = append(site.Args, p.Type)
	}
	restore, err := r.session.Assume(routine)
	if err != nil {
		return err
	}
	defer restore()
	c := &spi.Call{Session: &r.session, Inputs: *caller, Routine: routine, Site: site}
	switch routine.Language {
	case "sql":
		err = validateSQL(c)
	case "plpgsql":
		err = r.interpreter.Validate(c)
	}
	if err != nil {
		return r.session.InContext(err, `function "`+routine.Name+`"`)
	}
	return nil
}
