package syntax

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Function is the parsed body of a routine.
type Function struct {
	Body *Statement
	// Variables is by slot, and Queries by id.
	Variables []*Variable
	Queries   []*SQL
	// Conflict decides between a variable and a column.
	Conflict tree.Conflict
}

// Variable is a variable or a parameter. One of type record takes the type of
// each row that it is assigned.
type Variable struct {
	Name              string
	Slot              int
	Type              *types.Type
	Constant, NotNull bool
	Default           *SQL
	// Cursor is set if the variable was declared with a query.
	Cursor *Cursor
}

// Cursor is the query of a bound cursor variable.
type Cursor struct {
	Query  *SQL
	Params []*Variable
	Scroll Scroll
}

// Scroll is whether a cursor may move backward.
type Scroll uint8

// The choices.
const (
	DefaultScroll Scroll = iota
	WithScroll
	NoScroll
)

// SQL is a statement. An expression is kept as the SELECT of it.
type SQL struct {
	ID    int
	Text  string
	Scope *Scope
	// Assigns says that Text has the form that tree.Inputs.Assign describes.
	Assigns bool
}

// Target is what a value is assigned to: a variable, or a field of one.
type Target struct {
	*Variable
	Field string
}

// Statement is an action with its place. Kind names it in an error's context.
type Statement struct {
	Line   int
	Kind   string
	Action Action
}

// Action is what a statement does.
type Action interface{ isAction() }

type action struct{}

func (action) isAction() {}

// Block is DECLARE … BEGIN … EXCEPTION … END.
type Block struct {
	action
	Label     string
	Variables []*Variable
	Body      []*Statement
	Handlers  []Handler
	// State and Message are SQLSTATE and SQLERRM, if there are handlers.
	State, Message *Variable
}

// Handler is a WHEN of an EXCEPTION clause.
type Handler struct {
	Codes  []pgerror.Code
	Others bool
	Body   []*Statement
}

// Assign is Target := Value.
type Assign struct {
	action
	Target Target
	Value  *SQL
}

// Choice is IF or CASE. Operand, if set, is first put in Subject for the branches to read.
type Choice struct {
	action
	Operand  *SQL
	Subject  *Variable
	Branches []Branch
	// Exhaustive says that one branch must be taken.
	Exhaustive bool
}

// Branch is one arm of a Choice. When is nil for ELSE.
type Branch struct {
	When *SQL
	Body []*Statement
}

// Loop runs Body under the control of one of the fields after it, or for ever.
type Loop struct {
	action
	Label string
	Body  []*Statement

	While *SQL
	Range *Range
	Rows  *Source
	// Cursor is opened for the loop, and closed after it.
	Cursor *Open
	Array  *SQL

	// Targets take each number, row or element.
	Targets []Target
	// Slice is how many dimensions each part of Array has.
	Slice int
}

// Range is the numbers of an integer FOR loop. Step is optional.
type Range struct {
	From, To, Step *SQL
	Reverse        bool
}

// Source is a statement: Static, or else the text that Dynamic gives.
type Source struct {
	Static, Dynamic *SQL
	Using           []*SQL
}

// Exit is EXIT or CONTINUE. When is optional.
type Exit struct {
	action
	Label    string
	Continue bool
	When     *SQL
}

// Return is RETURN or, with Next, RETURN NEXT. Value is optional.
type Return struct {
	action
	Next  bool
	Value *SQL
}

// ReturnQuery is RETURN QUERY.
type ReturnQuery struct {
	action
	Source
}

// Raise is RAISE. With nothing set but Level, it raises again the error being handled.
type Raise struct {
	action
	Level string
	// Condition is the name or the SQLSTATE that was written, and Code its meaning.
	Condition string
	Code      pgerror.Code
	// Format has the pieces of the message that go around Args.
	Format  []string
	Args    []*SQL
	Options []RaiseOption
}

// RaiseOption is an item of RAISE's USING.
type RaiseOption struct {
	Name  string
	Value *SQL
}

// Assert is ASSERT. Message is optional.
type Assert struct {
	action
	Test, Message *SQL
}

// Execute runs SQL, and puts its first row in any targets.
type Execute struct {
	action
	Source
	Into   []Target
	Strict bool
	// Discard is set for PERFORM.
	Discard bool
}

// Call is CALL or DO.
type Call struct {
	action
	Statement *SQL
}

// Diagnostics is GET DIAGNOSTICS.
type Diagnostics struct {
	action
	Stacked bool
	Targets []Target
	Items   []string
}

// Open opens a cursor. Args has a value for each parameter of a bound one.
type Open struct {
	action
	Cursor *Variable
	Source
	Scroll Scroll
	Args   []*SQL
}

// Fetch is FETCH or, without Into, MOVE. Count, if set, replaces N.
type Fetch struct {
	action
	Cursor    *Variable
	Direction pg.FetchDirection
	N         int64
	Count     *SQL
	Into      []Target
}

// Close closes a cursor.
type Close struct {
	action
	Cursor *Variable
}

// EndTransaction is COMMIT or ROLLBACK.
type EndTransaction struct {
	action
	Commit, Chain bool
}
