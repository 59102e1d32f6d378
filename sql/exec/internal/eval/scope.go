package eval

import (
	"math"

	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Scope is where expressions are compiled.
type Scope struct {
	*shared
	parent *Scope
	// level is greater than that of every scope that was made before.
	level   int
	columns []*tree.Column
	cells   []types.Value
}

type shared struct {
	ctx      *run.Context
	subplans SubplanCompiler
	levels   int
	// supplied has the cells of invariants that are computed elsewhere.
	supplied map[*tree.Expr]*types.Value
	// outermost is the lowest level that has been read since Watch began, and
	// volatiles counts what has been compiled that has effects.
	outermost, volatiles int
}

// SubplanCompiler compiles an expression whose Op is a *plan.Subplan.
type SubplanCompiler func(s *Scope, e *tree.Expr, layout []*tree.Column) Expr

// NewScope returns a scope with no outer columns. subplans may be nil.
func NewScope(ctx *run.Context, subplans SubplanCompiler) *Scope {
	return &Scope{shared: &shared{ctx: ctx, subplans: subplans}}
}

// Context returns the context that the scope's expressions read.
func (s *Scope) Context() *run.Context { return s.ctx }

// Bind returns a scope within s in which columns are read from the cells returned.
func (s *Scope) Bind(columns []*tree.Column) (*Scope, []types.Value) {
	s.levels++
	inner := &Scope{shared: s.shared, parent: s, level: s.levels, columns: columns, cells: make([]types.Value, len(columns))}
	return inner, inner.cells
}

// Supply has each of exprs, which are invariants, read from a cell and not computed.
func (s *Scope) Supply(exprs []*tree.Expr, cells []types.Value) {
	s.supplied = make(map[*tree.Expr]*types.Value, len(exprs))
	for i, e := range exprs {
		s.supplied[e] = &cells[i]
	}
}

// Dependence is why compiled code may give another result when it runs again.
type Dependence struct {
	// Correlated code reads a scope that was bound outside it.
	Correlated bool
	Volatile   bool
}

// Watch calls build, and reports the dependence of what that compiled.
func (s *Scope) Watch(build func()) Dependence {
	before, first, volatiles := s.outermost, s.levels+1, s.volatiles
	s.outermost = math.MaxInt
	build()
	d := Dependence{Correlated: s.outermost < first, Volatile: s.volatiles > volatiles}
	s.outermost = min(s.outermost, before)
	return d
}

// MarkVolatile records, for Watch, that what is being built has effects.
func (s *Scope) MarkVolatile() { s.volatiles++ }

// Depend records, for Watch, that what is being built depends on s.
func (s *Scope) Depend() { s.outermost = min(s.outermost, s.level) }

func (s *Scope) cell(column *tree.Column) *types.Value {
	for ; s != nil; s = s.parent {
		for i, c := range s.columns {
			if c == column {
				s.Depend()
				return &s.cells[i]
			}
		}
	}
	return nil
}

// OncePerRun returns e, computed only at its first use in each run.
func (s *Scope) OncePerRun(e Expr) Expr {
	ctx := s.ctx
	var cached types.Value
	var cachedRun uint64
	return func(row run.Row) (_ types.Value, err error) {
		if cachedRun != ctx.Run {
			if cached, err = e(row); err != nil {
				return types.Null, err
			}
			cachedRun = ctx.Run
		}
		return cached, nil
	}
}
