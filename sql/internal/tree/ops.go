package tree

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Const is a constant. A quoted literal that is given a type stays a Const.
type Const struct {
	Value types.Value
	// Location is that of the literal in the syntax tree, or -1.
	Location int32
}

// Param is a parameter of the statement, numbered from 0.
type Param struct{ Index int }

// Default is the word DEFAULT, in a write that was bound with Inputs.AsWritten.
type Default struct{}

// Call calls Func with Args. Defaults and named arguments have been resolved
// into positions, and variadic ones gathered unless their type is "any". Where
// the call has a collation, the types of its collatable Args carry it.
type Call struct {
	Func *fn.Function
	// Operator is set if the call was written as one.
	Operator *fn.Op
	Form     Form
	// Spread says that the last argument was marked VARIADIC.
	Spread bool
	// Spelling is set if Args do not show how the call was written.
	Spelling *Spelling
}

// Spelling is how a call was written. It matters to printing alone.
type Spelling struct {
	// Keyword stands for the whole call, as CURRENT_DATE does.
	Keyword string
	// Written has the position in Args of each argument that was given, and
	// the last Named of them were given by name.
	Written []int
	Named   int
}

// Form is how a call or a cast was written.
type Form uint8

// The forms.
const (
	Plain Form = iota
	ImplicitCast
	ExplicitCast
	// Syntax is a form of the grammar's own, such as EXTRACT or CURRENT_DATE.
	Syntax
	// Widening brings one side of a comparison to the type of the other. It is never written.
	Widening
)

// Cast converts Args[0] to the expression's type, where no function does.
type Cast struct {
	Method CastMethod
	Form   Form
}

// CastMethod is how a Cast converts.
type CastMethod uint8

const (
	// Relabel keeps the value. It also changes a collation.
	Relabel CastMethod = iota
	// ViaText prints the value and parses the result.
	ViaText
	// Fit applies the type's modifier.
	Fit
	// ToDomain checks the domain's constraints, on NULL too.
	ToDomain
)

// Collate is a COLLATE clause on Args[0]. The expression's type has the collation.
type Collate struct{}

// And is true if all of its Args are.
type And struct{}

// Or is true if any of its Args is.
type Or struct{}

// Not negates Args[0].
type Not struct{}

// IsNull is IS [NOT] NULL. With Fields it tests every field of a row.
type IsNull struct{ Negated, Fields bool }

// IsBool is IS [NOT] TRUE or IS [NOT] FALSE.
type IsBool struct{ Value, Negated bool }

// IsDistinct is Args[0] IS DISTINCT FROM Args[1].
type IsDistinct struct{ Equal *fn.Op }

// NullIf is NULL if Args[0] equals Args[1], and otherwise Args[0].
type NullIf struct{ Equal *fn.Op }

// Case has Args: condition, result, condition, result, …, and the ELSE result.
type Case struct{}

// Coalesce is the first of its Args that is not NULL.
type Coalesce struct{}

// Extremum is GREATEST or LEAST.
type Extremum struct{ Greatest bool }

// Let computes Args[0] once, as Column, and then is Args[1], which may read it.
// CASE x WHEN … is a Let around a Case.
type Let struct{ Column *Column }

// MapArray is the array Args[0] with each element, as Column, replaced by Args[1].
type MapArray struct {
	Column *Column
	Form   Form
}

// Quantified is Args[0] Operator ANY (Args[1]), or ALL, over an array. An IN
// list is one of these over a MakeArray.
type Quantified struct {
	Operator *fn.Op
	All      bool
}

// MakeArray is ARRAY[Args]. If Nested, they are arrays that gain a dimension.
type MakeArray struct{ Nested bool }

// MakeRow is ROW(Args). The expression's type has the fields.
type MakeRow struct {
	// Whole is set for a reference to a source's whole row.
	Whole Source
}

// Field is a field of the row Args[0], by its position in the type's Fields.
type Field struct{ Index int }

// SetField is the row Args[0], which may be NULL, with one field set to Args[1].
type SetField struct{ Index int }

// Subscript reads from the array or jsonb Args[0]. The other Args are indexes,
// or for a Slice pairs of optional bounds. With Assign, one more comes last,
// and the result is the container with that value stored.
type Subscript struct{ Slice, Assign bool }

// Subquery is a query in an expression.
type Subquery struct {
	Kind  SubqueryKind
	Query *Query
}

// SubqueryKind says what becomes of a subquery's rows.
type SubqueryKind uint8

const (
	// Scalar is the only column of the only row, or NULL. A subquery that
	// stands for a row has one target, a MakeRow.
	Scalar SubqueryKind = iota
	// Exists is whether there is a row.
	Exists
	// Any is the OR of Args[0] over the rows. It reads the Query's outputs.
	Any
	// All is the AND of the same.
	All
	// Collect is ARRAY(query).
	Collect
)

// Volatility returns that of the function.
func (c Call) Volatility(*Expr) fn.Volatility { return c.Func.Volatility }

// Volatility returns that of the operator.
func (q Quantified) Volatility(*Expr) fn.Volatility { return q.Operator.Func.Volatility }

// Volatility returns that of the operator.
func (d IsDistinct) Volatility(*Expr) fn.Volatility { return d.Equal.Func.Volatility }

// Volatility returns that of the operator.
func (n NullIf) Volatility(*Expr) fn.Volatility { return n.Equal.Func.Volatility }

// Volatility is stable for a cast that depends on settings or the catalog.
func (c Cast) Volatility(e *Expr) fn.Volatility {
	if c.Method == ToDomain || c.Method == ViaText && (e.Type.StableText() || e.Args[0].Type.StableText()) {
		return fn.IsStable
	}
	return fn.IsImmutable
}

func (*Column) IsOp()    {}
func (*Const) IsOp()     {}
func (Param) IsOp()      {}
func (Default) IsOp()    {}
func (Call) IsOp()       {}
func (Cast) IsOp()       {}
func (Collate) IsOp()    {}
func (And) IsOp()        {}
func (Or) IsOp()         {}
func (Not) IsOp()        {}
func (IsNull) IsOp()     {}
func (IsBool) IsOp()     {}
func (IsDistinct) IsOp() {}
func (NullIf) IsOp()     {}
func (Case) IsOp()       {}
func (Coalesce) IsOp()   {}
func (Extremum) IsOp()   {}
func (Let) IsOp()        {}
func (MapArray) IsOp()   {}
func (Quantified) IsOp() {}
func (MakeArray) IsOp()  {}
func (MakeRow) IsOp()    {}
func (Field) IsOp()      {}
func (SetField) IsOp()   {}
func (Subscript) IsOp()  {}
func (Subquery) IsOp()   {}
