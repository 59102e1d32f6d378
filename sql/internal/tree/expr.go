package tree

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Expr is a typed scalar expression. Its Op says what Args mean; an argument
// that an Op calls optional may be nil.
type Expr struct {
	Op   Op
	Type *types.Type
	Args []*Expr
}

// Op is the operation of an Expr. Every Op is comparable with ==.
type Op interface{ IsOp() }

// Column is a value that a source or a stage of a query yields for each row.
// It is identified by its address, and is also the Op that reads it.
type Column struct {
	Name string
	Type *types.Type
	// Source is the FROM item that yields the column, if one does.
	Source Source
	// Attr is the id of a Table's column in the catalog, or a system column's.
	Attr int
	// Def is what the column stands for after grouping or windowing, if anything.
	Def Definition
}

// The ids of system columns.
const (
	// AttrRowID is the opaque key of a stored row, as bytea.
	AttrRowID = -1
	// AttrRecord is the stored form of a row, as bytea. No query can name it.
	AttrRecord = -2
	// AttrTableOID is the column tableoid.
	AttrTableOID = -6
)

// New returns an expression.
func New(op Op, t *types.Type, args ...*Expr) *Expr { return &Expr{Op: op, Type: t, Args: args} }

// NewConst returns a constant that has no place in the query text.
func NewConst(t *types.Type, v types.Value) *Expr { return New(&Const{Value: v, Location: -1}, t) }

// NewBool returns TRUE or FALSE.
func NewBool(b bool) *Expr { return NewConst(types.Bool, types.NewBool(b)) }

// Ref returns the expression that reads c.
func (c *Column) Ref() *Expr { return New(c, c.Type) }

// Column returns the column that e reads, if that is all that it does, or nil.
func (e *Expr) Column() *Column {
	c, _ := e.Op.(*Column)
	return c
}

// Constant returns the value of e, if it is a constant.
func (e *Expr) Constant() (types.Value, bool) {
	if c, ok := e.Op.(*Const); ok {
		return c.Value, true
	}
	return types.Null, false
}

// Function returns the function that e itself calls, or nil.
func (e *Expr) Function() *fn.Function {
	switch op := e.Op.(type) {
	case Call:
		return op.Func
	case Quantified:
		return op.Operator.Func
	case IsDistinct:
		return op.Equal.Func
	case NullIf:
		return op.Equal.Func
	}
	return nil
}

// Contains reports whether test holds for e, which may be nil, or for an
// expression beneath it. It does not enter a subquery's own Query.
func (e *Expr) Contains(test func(*Expr) bool) bool {
	if e == nil {
		return false
	}
	return test(e) || slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Contains(test) })
}

// Walk calls visit for the expressions that Contains tests.
func (e *Expr) Walk(visit func(*Expr)) {
	e.Contains(func(e *Expr) bool { visit(e); return false })
}

// MapArgs returns e with each argument replaced by f's result: e itself if none changed.
func (e *Expr) MapArgs(f func(*Expr) *Expr) *Expr {
	result := e
	for i, arg := range e.Args {
		if arg == nil {
			continue
		}
		if mapped := f(arg); mapped != arg {
			if result == e {
				result = New(e.Op, e.Type, slices.Clone(e.Args)...)
			}
			result.Args[i] = mapped
		}
	}
	return result
}

// Rewrite applies f to every expression in e, which may be nil, from the leaves up.
func (e *Expr) Rewrite(f func(*Expr) *Expr) *Expr {
	if e == nil {
		return nil
	}
	return f(e.MapArgs(func(arg *Expr) *Expr { return arg.Rewrite(f) }))
}

// Equal reports whether e and other, which may be nil, are the same expression.
func (e *Expr) Equal(other *Expr) bool {
	if e == nil || other == nil || e == other {
		return e == other
	}
	if !e.Type.Is(other.Type) || e.Type.Mod != other.Type.Mod {
		return false
	}
	if a, ok := e.Constant(); ok {
		b, ok := other.Constant()
		return ok && (a.Identical(b) ||
			!a.IsNull() && !b.IsNull() && slices.Equal(e.Type.Store(nil, a), e.Type.Store(nil, b)))
	}
	return sameOp(e.Op, other.Op) && slices.EqualFunc(e.Args, other.Args, (*Expr).Equal)
}

// sameOp ignores how an operation was spelled.
func sameOp(a, b Op) bool {
	if a, ok := a.(Call); ok {
		b, ok := b.(Call)
		return ok && a.Func.OID == b.Func.OID && a.Spread == b.Spread
	}
	if a, ok := a.(Cast); ok && a.Method != Fit { // only a Fit does more when it is explicit
		b, ok := b.(Cast)
		return ok && a.Method == b.Method
	}
	return a == b
}

// Volatility returns the shortest time for which a part of e, which may be nil,
// keeps its value. It does not enter a subquery's own Query.
func (e *Expr) Volatility() fn.Volatility {
	result := fn.IsImmutable
	e.Walk(func(e *Expr) {
		if op, ok := e.Op.(interface{ Volatility(*Expr) fn.Volatility }); ok {
			result = max(result, op.Volatility(e))
		}
	})
	return result
}

// MapExprs returns the results of f, with nil for nil.
func MapExprs(exprs []*Expr, f func(*Expr) *Expr) []*Expr {
	mapped := slices.Clone(exprs)
	for i, e := range exprs {
		if e != nil {
			mapped[i] = f(e)
		}
	}
	return mapped
}
