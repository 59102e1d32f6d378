package eval

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Aggregate is the code of a built-in or user aggregate at one site.
type Aggregate struct {
	// SkipNulls says that rows with a NULL argument must not be added.
	SkipNulls bool
	New       fn.NewAccumulator
}

// Aggregate returns the code of f.
func (s *Scope) Aggregate(f *fn.Function, site *fn.Site) Aggregate {
	if f.Body.Aggregate != nil {
		return Aggregate{SkipNulls: f.Strict, New: f.Body.Aggregate(site)}
	}
	var def *userAggregate
	return Aggregate{New: func() fn.Accumulator {
		if routine := s.ctx.Catalog.Routine(f.OID); def == nil || def.routine != routine {
			def = s.userAggregate(routine, site)
		}
		return &userState{userAggregate: def}
	}}
}

// userAggregate is a definition from the catalog, with its functions resolved.
type userAggregate struct {
	routine *catalog.Routine
	err     error

	state                         *types.Type
	transition, final             fn.Call
	strictTransition, strictFinal bool
	finalArgs                     int
	args                          []types.Value
}

func (s *Scope) userAggregate(r *catalog.Routine, site *fn.Site) *userAggregate {
	if r == nil || r.Aggregate == nil {
		return &userAggregate{err: pgerror.New(pgerror.UndefinedFunction, "the aggregate no longer exists")}
	}
	def := r.Aggregate
	a := &userAggregate{routine: r, state: r.Function.Resolve(def.State, site.Args), args: make([]types.Value, 1+len(site.Args))}
	argTypes := append([]*types.Type{a.state}, site.Args...)
	resolve := func(ref catalog.FunctionRef, args int, result *types.Type) (fn.Call, bool) {
		f := s.ctx.Catalog.Function(ref)
		if f == nil {
			a.err = pgerror.New(pgerror.UndefinedFunction, "a function of aggregate %s does not exist", r.Name)
			return nil, false
		}
		return s.Function(f, &fn.Site{Args: argTypes[:args], Result: result, Constants: make([]*types.Value, args)}), f.Strict
	}
	a.transition, a.strictTransition = resolve(def.Transition, len(argTypes), a.state)
	if def.Final.OID != 0 || def.Final.Name != "" {
		if a.finalArgs = 1; def.FinalExtra {
			a.finalArgs = len(argTypes)
		}
		a.final, a.strictFinal = resolve(def.Final, a.finalArgs, site.Result)
	}
	return a
}

type userState struct {
	*userAggregate
	value types.Value
	// started says that value has been given the initial state or a row.
	started bool
}

func (u *userState) start(env *types.Env) (err error) {
	if u.err != nil || u.started {
		return u.err
	}
	if initial := u.routine.Aggregate.Initial; initial != nil {
		u.started = true
		u.value, err = u.state.Parse(env, *initial)
	}
	return err
}

func (u *userState) Add(env *types.Env, args []types.Value) (err error) {
	if err := u.start(env); err != nil {
		return err
	}
	if u.strictTransition {
		switch {
		case HasNull(args):
			return nil
		case !u.started && len(args) > 0:
			u.value, u.started = args[0], true
			return nil
		case u.value.IsNull():
			return nil
		}
	}
	u.args[0], u.started = u.value, true
	copy(u.args[1:], args)
	u.value, err = u.transition(env, u.args)
	return err
}

func (u *userState) Result(env *types.Env, _ []types.Value) (types.Value, error) {
	if err := u.start(env); err != nil || u.final == nil {
		return u.value, err
	}
	clear(u.args)
	args := u.args[:u.finalArgs]
	if args[0] = u.value; u.strictFinal && HasNull(args) {
		return types.Null, nil
	}
	return u.final(env, args)
}
