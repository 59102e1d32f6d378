package eval

import (
	"math"

	"github.com/sqld/sqld/sql/exec/internal/run"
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
	// outermost is the lowest level that has been read since Watch began.
	outermost int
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

// Watch calls build, and reports whether what it compiled depends on a scope
// that was bound before the call.
func (s *Scope) Watch(build func()) (correlated bool) {
	before, first := s.outermost, s.levels+1
	s.outermost = math.MaxInt
	build()
	correlated = s.outermost < first
	s.outermost = min(s.outermost, before)
	return correlated
}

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
