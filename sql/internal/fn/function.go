package fn

import "github.com/sqld/sqld/sql/internal/types"

// Kind is what sort of routine a Function is, as in pg_proc.prokind.
type Kind byte

// The kinds of routine.
const (
	KindFunction  Kind = 'f'
	KindProcedure Kind = 'p'
	KindAggregate Kind = 'a'
	KindWindow    Kind = 'w'
)

// Volatility says how long a function's result holds, from longest to shortest.
type Volatility uint8

const (
	// IsImmutable results depend on the arguments alone.
	IsImmutable Volatility = iota
	// IsStable results hold within one statement.
	IsStable
	// IsVolatile results may differ at each call, and calls may have effects.
	IsVolatile
)

// Param is a parameter of a routine.
type Param struct {
	Name string
	Type *types.Type
	// Default is the SQL text of the default, or empty.
	Default string
}

// Function is the signature of a routine, and for a built-in one its code.
type Function struct {
	OID, Schema types.OID
	Name        string
	Kind        Kind
	Params      []Param
	// Variadic says that the last parameter takes any number of arguments. If
	// its type is an array they arrive as one; if it is "any", one by one.
	Variadic bool
	Result   *types.Type
	// Outputs are the OUT parameters. With several, Result is a record of them.
	Outputs    []Param
	ReturnsSet bool
	Strict     bool
	Volatility Volatility
	// Extension names the extension that must be installed to see the function.
	Extension string

	// DirectParams counts an ordered-set aggregate's parameters that come
	// before WITHIN GROUP. A hypothetical one has as many as it has sort keys.
	OrderedSet, Hypothetical bool
	DirectParams             int

	// Body is empty for a routine that a user defined.
	Body Body
}

// AcceptNulls makes f not strict: it is called with NULL arguments too.
func (f *Function) AcceptNulls() *Function {
	f.Strict = false
	return f
}

// In puts f in an extension.
func (f *Function) In(extension string) *Function {
	f.Extension = extension
	return f
}

// WithinGroup makes f an ordered-set aggregate with that many direct parameters.
func (f *Function) WithinGroup(direct int) *Function {
	f.OrderedSet, f.DirectParams = true, direct
	return f
}

// Site describes one place that calls a function.
type Site struct {
	// Args and Result have polymorphic types resolved. Args carry the collation
	// of the call.
	Args   []*types.Type
	Result *types.Type
	// Constants has, for each argument, its value if that is known, or nil.
	Constants []*types.Value
	// Spread says that the last argument was marked VARIADIC: it is an array
	// whose elements are the arguments of a variadic "any" parameter.
	Spread bool
	// Order has the direction of each sort key of an ordered-set aggregate.
	Order []SortOrder
}

// SortOrder is the direction of a sort key.
type SortOrder struct{ Descending, NullsFirst bool }

// Body is a built-in routine's code. One field is set.
type Body struct {
	Scalar    func(*Site) Call
	Set       func(*Site) SetCall
	Aggregate func(*Site) NewAccumulator
	Window    func(*Site) WindowCall
}

// Call computes a function. It must not keep args.
type Call func(env *types.Env, args []types.Value) (types.Value, error)

// SetCall starts a set-returning function. It must not keep args.
type SetCall func(env *types.Env, args []types.Value) (Rows, error)

// Rows returns the next value of a set, or false at its end. A set of several
// columns yields rows of the site's result type.
type Rows func() (types.Value, bool, error)

// RowsOf returns values as a set.
func RowsOf(values []types.Value) Rows {
	return func() (v types.Value, ok bool, _ error) {
		if ok = len(values) > 0; ok {
			v, values = values[0], values[1:]
		}
		return v, ok, nil
	}
}

// NewAccumulator returns the state of an aggregate for one group.
type NewAccumulator func() Accumulator

// Accumulator folds the rows of a group. A strict aggregate is not given rows
// with a NULL argument, and an ordered-set one is given its rows in order.
type Accumulator interface {
	// Add must not keep args.
	Add(env *types.Env, args []types.Value) error
	// Result may be called between calls of Add, as a window grows. Only an
	// ordered-set aggregate has direct arguments.
	Result(env *types.Env, direct []types.Value) (types.Value, error)
}

// Merger is an Accumulator whose rows may be shared out among several.
type Merger interface {
	Accumulator
	// Merge adds the rows of a state from the same site, which come after its own.
	Merge(later Merger) error
}

// Remover is an Accumulator that can forget rows, so that a sliding window
// frame need not start again for each.
type Remover interface {
	Accumulator
	// Remove undoes the earliest Add still in effect, which had those args. It
	// returns false if it cannot, and the state is then of no further use.
	Remove(args []types.Value) bool
}

// WindowCall computes a window function for a partition's current row.
type WindowCall func(env *types.Env, p Partition) (types.Value, error)

// Partition is the sorted rows that a window function sees, numbered from 0.
type Partition interface {
	Len() int
	// Current is the row being computed.
	Current() int
	// Peers returns the current row's peer group: its number and its rows.
	Peers() (group, start, end int)
	// FrameRow returns the nth row of the frame, from 0, or from its end if n is
	// negative. It returns -1 if there is none.
	FrameRow(n int) (int, error)
	// Arg returns an argument's value at a row.
	Arg(arg, row int) types.Value
}
