package plpgsql

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/types"
)

// frame is the state of one call.
type frame struct {
	*spi.Call
	function *Function
	// values and types are by slot. A record variable has the type of its value.
	values []types.Value
	types  []*types.Type
	result types.Value

	rowCount int64
	// label is that of the EXIT or CONTINUE that is under way.
	label string
	// handling is the error whose handler is running.
	handling *pgerror.Error
	// subtransactions counts the blocks with handlers that have been entered.
	subtransactions int
	// pinned has, for each running loop over rows, what makes them outlive the transaction.
	pinned []func() error

	// statement and running are what the frame is doing, and placed is the
	// latest error whose context says so.
	statement *syntax.Statement
	running   string
	placed    error
}

// flow is how a statement ends.
type flow uint8

const (
	onward flow = iota
	exiting
	continuing
	returning
)

// Run runs a call of the function, and returns its value.
func (fun *Function) Run(c *spi.Call) (types.Value, error) {
	f := fun.spare
	if fun.spare = nil; f == nil {
		f = &frame{values: make([]types.Value, len(fun.declared))}
	}
	f.Call, f.function, f.types = c, fun, append(f.types[:0], fun.declared...)
	for i, slot := range fun.inputs {
		if c.Routine.Params[slot].Mode.IsInput() {
			f.put(slot, c.Args[i])
		}
	}
	if f.setFound(false); fun.trigger != nil {
		fun.trigger.fill(f)
	}
	in := fun.interpreter
	in.stack = append(in.stack, f)
	defer func() {
		in.stack[len(in.stack)-1] = nil
		in.stack = in.stack[:len(in.stack)-1]
		clear(f.values)
		*f, fun.spare = frame{values: f.values, types: f.types}, f
	}()
	ending, err := f.run(fun.body.Body)
	if err != nil {
		return types.Null, err
	}
	switch returns := fun.signature.Returns; {
	case c.Routine.ReturnsSet:
	case returns == syntax.ReturnsOutputs:
		return f.outputValue(), nil
	case returns == syntax.ReturnsNothing:
		return void, nil
	case ending != returning:
		err = pgerror.New(pgerror.FunctionExecutedNoReturnStatement, "control reached end of function without RETURN")
		return types.Null, f.InContext(err, "PL/pgSQL function "+fun.title)
	}
	return f.result, nil
}

func (f *frame) setFound(found bool) { f.values[f.function.found] = types.NewBool(found) }

func (f *frame) runAll(statements []*syntax.Statement) (flow, error) {
	for _, s := range statements {
		if ending, err := f.run(s); ending != onward || err != nil {
			return ending, err
		}
	}
	return onward, nil
}

func (f *frame) run(s *syntax.Statement) (flow, error) {
	outer := f.statement
	f.statement = s
	ending, err := f.perform(s.Action)
	if err != nil && err != f.placed {
		err = f.InContext(err, f.place())
		f.placed = err
	}
	f.statement, f.running = outer, ""
	return ending, err
}

func (f *frame) perform(action syntax.Action) (flow, error) {
	switch a := action.(type) {
	case *syntax.Assign:
		return onward, f.assignQuery(a.Target, a.Value)
	case *syntax.Choice:
		return f.choose(a)
	case *syntax.Block:
		return f.block(a)
	case *syntax.Loop:
		return f.loop(a)
	case *syntax.Exit:
		return f.exit(a)
	case *syntax.Return:
		return f.returnValue(a)
	case *syntax.ReturnQuery:
		return onward, f.returnQuery(a)
	case *syntax.Raise:
		return onward, f.raise(a)
	case *syntax.Assert:
		return onward, f.assert(a)
	case *syntax.Diagnostics:
		return onward, f.diagnostics(a)
	case *syntax.Execute:
		return onward, f.execute(a)
	case *syntax.Call:
		return onward, f.call(a)
	case *syntax.Open:
		return onward, f.open(a)
	case *syntax.Fetch:
		return onward, f.fetch(a)
	case *syntax.Close:
		return onward, f.close(a.Cursor)
	case *syntax.EndTransaction:
		return onward, f.endTransaction(a)
	}
	return onward, pgerror.Internal("cannot run %T", action)
}

// place describes what the frame is doing, as lines of a context.
func (f *frame) place() string {
	line := fmt.Sprintf("PL/pgSQL function %s line %d at %s", f.function.title, f.statement.Line, f.statement.Kind)
	if f.running != "" {
		return `SQL statement "` + f.running + "\"\n" + line
	}
	return line
}

// context describes the running calls, innermost first, less the first skip.
func (in *Interpreter) context(skip int) string {
	var lines []string
	for _, f := range slices.Backward(in.stack[:len(in.stack)-skip]) {
		lines = append(lines, f.place())
	}
	return strings.Join(lines, "\n")
}
