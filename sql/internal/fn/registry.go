package fn

import (
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// Op is an operator: a name for a function of one or two arguments.
type Op struct {
	OID, Schema types.OID
	Name        string
	Func        *Function
	// Comparison is set if the operator agrees with its types' order, so that
	// indexes, hash tables and sorts can stand in for it.
	Comparison Comparison
}

// Comparison is one of the six tests of an order.
type Comparison uint8

// The comparisons.
const (
	NotComparison Comparison = iota
	Equal
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
)

var comparisons = [...]struct {
	operator, suffix string
	// holds is the result when the left side is less, equal and greater.
	holds           [3]bool
	mirror, negated Comparison
}{
	Equal:          {"=", "eq", [3]bool{false, true, false}, Equal, NotEqual},
	NotEqual:       {"<>", "ne", [3]bool{true, false, true}, NotEqual, Equal},
	Less:           {"<", "lt", [3]bool{true, false, false}, Greater, GreaterOrEqual},
	LessOrEqual:    {"<=", "le", [3]bool{true, true, false}, GreaterOrEqual, Greater},
	Greater:        {">", "gt", [3]bool{false, false, true}, Less, LessOrEqual},
	GreaterOrEqual: {">=", "ge", [3]bool{false, true, true}, LessOrEqual, Less},
}

// String returns the operator's name.
func (c Comparison) String() string { return comparisons[c].operator }

// Holds reports whether c is true of two values whose Compare gave order.
func (c Comparison) Holds(order int) bool { return comparisons[c].holds[max(-1, min(order, 1))+1] }

// Mirror returns the comparison with its sides exchanged.
func (c Comparison) Mirror() Comparison { return comparisons[c].mirror }

// Negated returns the comparison that holds when c does not.
func (c Comparison) Negated() Comparison { return comparisons[c].negated }

// CastContext says where a cast may be applied, from widest to narrowest.
type CastContext uint8

// The contexts of a cast.
const (
	Implicit CastContext = iota
	Assignment
	Explicit
)

// Cast converts between two types. Func is nil if their values are the same.
type Cast struct {
	From, To *types.Type
	Context  CastContext
	Func     *Function
	// Widen, unless nil, takes the place of Func in a comparison. For a value that
	// To cannot hold it gives one that sorts in its place, and is good for nothing else.
	Widen *Function
}

var (
	functions       []*Function
	functionsByName = map[string][]*Function{}
	operators       []*Op
	operatorsByName = map[string][]*Op{}
	casts           []*Cast
	castsByTypes    = map[[2]types.OID]*Cast{}
	signatures      = map[types.OID]string{}
)

// Immutable declares a function whose result depends on its arguments alone.
func Immutable(signature string, body Body) *Function { return declare(signature, IsImmutable, body) }

// Stable declares a function whose result holds within a statement.
func Stable(signature string, body Body) *Function { return declare(signature, IsStable, body) }

// Volatile declares a function with effects, or whose result may change at any time.
func Volatile(signature string, body Body) *Function { return declare(signature, IsVolatile, body) }

// Aggregate declares an aggregate function.
func Aggregate(signature string, body func(*Site) NewAccumulator) *Function {
	f := Immutable(signature, Body{Aggregate: body})
	f.Kind = KindAggregate
	return f
}

// Window declares a window function.
func Window(signature string, call WindowCall) *Function {
	f := Immutable(signature, Body{Window: func(*Site) WindowCall { return call }}).AcceptNulls()
	f.Kind = KindWindow
	return f
}

// Operator declares an operator: prefix if f has one parameter, otherwise infix.
func Operator(name string, f *Function) *Op {
	op := &Op{OID: assignOID(name + identity(f)), Schema: f.Schema, Name: name, Func: f}
	operators, operatorsByName[name] = append(operators, op), append(operatorsByName[name], op)
	return op
}

// Comparisons declares = <> < <= > >= between two types that share one order
// and one key form, such as int4 and int8, and returns them. Their functions
// are named prefix+"eq" and so on.
func Comparisons(prefix, left, right string) []*Op {
	var ops []*Op
	for c := Equal; c <= GreaterOrEqual; c++ {
		signature := fmt.Sprintf("%s%s(%s, %s) bool", prefix, comparisons[c].suffix, left, right)
		op := Operator(c.String(), Immutable(signature, PerSite(func(site *Site) Call {
			t := site.Args[0]
			return func(_ *types.Env, args []types.Value) (types.Value, error) {
				return types.NewBool(c.Holds(t.Compare(args[0], args[1]))), nil
			}
		})))
		op.Comparison = c
		ops = append(ops, op)
	}
	return ops
}

// CastBy declares the cast from f's parameter to its result.
func CastBy(context CastContext, f *Function) {
	addCast(&Cast{From: f.Params[0].Type, To: f.Result, Context: context, Func: f})
}

// Relabel declares a cast between types whose values are the same.
func Relabel(context CastContext, from, to *types.Type) {
	addCast(&Cast{From: from, To: to, Context: context})
}

// Functions returns the built-in routines with a name.
func Functions(name string) []*Function { return slices.Clip(functionsByName[name]) }

// Operators returns the built-in operators with a name.
func Operators(name string) []*Op { return slices.Clip(operatorsByName[name]) }

// FindCast returns the built-in cast between two types, or nil.
func FindCast(from, to *types.Type) *Cast { return castsByTypes[[2]types.OID{from.OID, to.OID}] }

// AllFunctions returns every built-in routine.
func AllFunctions() []*Function { return slices.Clip(functions) }

// AllOperators returns every built-in operator.
func AllOperators() []*Op { return slices.Clip(operators) }

// AllCasts returns every built-in cast.
func AllCasts() []*Cast { return slices.Clip(casts) }

func declare(signature string, volatility Volatility, body Body) *Function {
	f := parseSignature(signature)
	if f.ReturnsSet != (body.Set != nil) {
		panic("fn: setof and body disagree in " + signature)
	}
	f.Volatility, f.Body = volatility, body
	return register(f)
}

// AlsoIn declares a copy of f in an extension, where it was before it became built in.
func (f *Function) AlsoIn(extension string) {
	twin := *f
	register(twin.In(extension))
}

func register(f *Function) *Function {
	f.OID = assignOID(f.Extension + f.Name + identity(f))
	functions, functionsByName[f.Name] = append(functions, f), append(functionsByName[f.Name], f)
	return f
}

func addCast(c *Cast) {
	if FindCast(c.From, c.To) != nil {
		panic(fmt.Sprintf("fn: the cast from %s to %s is declared twice", c.From, c.To))
	}
	casts, castsByTypes[[2]types.OID{c.From.OID, c.To.OID}] = append(casts, c), c
}

func identity(f *Function) string {
	text := ""
	for _, p := range f.Params {
		text += " " + p.Type.Name
	}
	return text
}

// assignOID derives an OID from a signature, so that most stay the same as
// declarations come and go. Nothing stored refers to them.
func assignOID(signature string) types.OID {
	const first, count = 100, 9900 - 100
	h := fnv.New32a()
	h.Write([]byte(signature))
	for n := h.Sum32() % count; ; n = (n + 1) % count {
		switch oid := types.OID(first + n); signatures[oid] {
		case "":
			signatures[oid] = signature
			return oid
		case signature:
			panic("fn: declared twice: " + signature)
		}
	}
}
