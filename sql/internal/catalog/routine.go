package catalog

import (
	"slices"
	"strconv"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// ParamMode is an element of pg_proc.proargmodes.
type ParamMode byte

// The modes of a parameter.
const (
	In       ParamMode = 'i'
	Out      ParamMode = 'o'
	InOut    ParamMode = 'b'
	Variadic ParamMode = 'v'
	TableOut ParamMode = 't'
)

// IsInput reports whether a caller of a function supplies the parameter.
func (m ParamMode) IsInput() bool { return m != Out && m != TableOut }

// IsOutput reports whether the parameter is part of the result.
func (m ParamMode) IsOutput() bool { return m != In && m != Variadic }

// Param is a parameter of a routine, as declared.
type Param struct {
	Name    string      `json:",omitzero"`
	Type    *types.Type `json:"-"`
	Mode    ParamMode
	Default string `json:",omitzero"`
}

// Routine is a user's function, procedure or aggregate.
type Routine struct {
	Header
	Kind   fn.Kind
	Params []Param
	// Result is plain record if there are several output parameters, and void
	// for a procedure that has none.
	Result     *types.Type `json:"-"`
	ReturnsSet bool        `json:",omitzero"`
	// Function is the signature that calls resolve against; the catalog builds
	// it. For a procedure its Params include the OUT ones, as CALL passes them.
	Function *fn.Function `json:"-"`

	Language string // "sql" or "plpgsql"; "internal" for an aggregate or a Native
	// Body is the source text. If Atomic, it was written as RETURN or BEGIN
	// ATOMIC, and holds the statements with every name qualified, joined by
	// semicolons; RETURN x is kept as SELECT x, with Return set.
	Body   string `json:",omitzero"`
	Atomic bool   `json:",omitzero"`
	Return bool   `json:",omitzero"`
	// Native is the built-in function whose code an internal function runs.
	Native FunctionRef `json:",omitzero"`

	Volatility      fn.Volatility
	Strict          bool `json:",omitzero"`
	SecurityDefiner bool `json:",omitzero"`
	Leakproof       bool `json:",omitzero"`
	Parallel        byte // pg_proc.proparallel
	Cost, Rows      float32
	Settings        []Setting `json:",omitzero"` // SET clauses, in force during a call

	Aggregate *Aggregate `json:",omitzero"`
}

// Aggregate defines a user's aggregate.
type Aggregate struct {
	State      *types.Type `json:"-"`
	Initial    *string     `json:",omitzero"` // the state's text form, or nil for NULL
	Transition FunctionRef
	Final      FunctionRef `json:",omitzero"`
	FinalExtra bool        `json:",omitzero"` // Final also takes a NULL for each argument
	Combine    FunctionRef `json:",omitzero"`
}

// Operator is a user's operator.
type Operator struct {
	Header
	Left, Right *types.Type `json:"-"` // Left is nil for a prefix operator
	Function    FunctionRef
	// Op is what expressions resolve against; the catalog builds it.
	Op *fn.Op `json:"-"`
}

// Cast is a user's cast.
type Cast struct {
	Header
	Source, Target *types.Type `json:"-"`
	Context        fn.CastContext
	// Function is zero if the cast goes through text.
	Function FunctionRef `json:",omitzero"`
}

// FunctionRef names a user's routine by OID, or a built-in function by
// signature, since its OID may change between releases. The zero value is none.
type FunctionRef struct {
	OID    OID    `json:",omitzero"`
	Name   string `json:",omitzero"`
	Params []OID  `json:",omitzero"`
}

// RefTo returns the lasting reference to f.
func RefTo(f *fn.Function) FunctionRef {
	if f.OID >= FirstUserOID {
		return FunctionRef{OID: f.OID}
	}
	ref := FunctionRef{Name: f.Name}
	for _, p := range f.Params {
		ref.Params = append(ref.Params, p.Type.OID)
	}
	return ref
}

// Function returns the function that ref names, or nil.
func (c *Catalog) Function(ref FunctionRef) *fn.Function {
	if r := c.Routine(ref.OID); r != nil {
		return r.Function
	}
	return ref.builtin()
}

func (ref FunctionRef) builtin() *fn.Function {
	return find(fn.Functions(ref.Name), func(f *fn.Function) bool {
		return slices.EqualFunc(f.Params, ref.Params, func(p fn.Param, oid OID) bool { return p.Type.OID == oid })
	})
}

// InputTypes returns the types that tell r from other routines of its name.
func (r *Routine) InputTypes() []*types.Type {
	var inputs []*types.Type
	for _, p := range r.Params {
		if p.Mode.IsInput() {
			inputs = append(inputs, p.Type)
		}
	}
	return inputs
}

// Class implements Object.
func (*Routine) Class() Class { return ClassRoutine }

// Class implements Object.
func (*Operator) Class() Class { return ClassOperator }

// Class implements Object.
func (*Cast) Class() Class { return ClassCast }

func (r *Routine) clone() Root {
	c := *r
	c.Params = slices.Clone(r.Params)
	c.Aggregate = clonePointer(r.Aggregate)
	return &c
}

func (o *Operator) clone() Root { return new(*o) }
func (k *Cast) clone() Root     { return new(*k) }

func (r *Routine) build() {
	f := &fn.Function{
		OID: r.OID, Schema: r.Schema, Name: r.Name, Kind: r.Kind, Result: r.Result,
		ReturnsSet: r.ReturnsSet, Strict: r.Strict, Volatility: r.Volatility,
	}
	for _, p := range r.Params {
		param := fn.Param{Name: p.Name, Type: p.Type, Default: p.Default}
		if p.Mode.IsInput() || r.Kind == fn.KindProcedure {
			f.Params = append(f.Params, param)
			f.Variadic = p.Mode == Variadic
		}
		if p.Mode.IsOutput() {
			f.Outputs = append(f.Outputs, param)
		}
	}
	if len(f.Outputs) > 1 || len(f.Outputs) == 1 && r.Kind == fn.KindProcedure {
		f.Result = fn.RecordOf(namedOutputs(f.Outputs))
	}
	if native := r.Native.builtin(); native != nil {
		f.Body, f.Strict = native.Body, f.Strict || native.Strict
	}
	r.Function = f
}

func namedOutputs(outputs []fn.Param) []fn.Param {
	outputs = slices.Clone(outputs)
	for i := range outputs {
		if outputs[i].Name == "" {
			outputs[i].Name = "column" + strconv.Itoa(i+1)
		}
	}
	return outputs
}
