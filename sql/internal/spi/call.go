package spi

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// Call is one run of a routine.
type Call struct {
	*Session
	// Inputs is the caller's. Only a routine that is not volatile reads its snapshot.
	Inputs run.Inputs
	// Routine has no OID for a DO block.
	Routine *catalog.Routine
	Site    *fn.Site
	Args    []types.Value
	// Trigger is set if the routine runs as one.
	Trigger     *run.TriggerEvent
	Transitions map[string]*spool.Buffer
	// MayCommit says that nothing but procedures is running, outside any transaction block.
	MayCommit bool
	// Set collects the values of a set-returning routine, as rows of one column.
	Set *spool.Buffer
}

// ReadOnly reports whether the routine must not write, and sees its caller's snapshot.
func (c *Call) ReadOnly() bool { return c.Routine.Volatility != fn.IsVolatile }

// Options returns those of a statement that the routine runs.
func (c *Call) Options(params []types.Value) *Options {
	o := &Options{Params: params, Transitions: c.Transitions}
	if c.ReadOnly() {
		o.Caller = &c.Inputs
	}
	return o
}

// Emit adds a value to the routine's set.
func (c *Call) Emit(v types.Value) error { return c.Set.Append([]types.Value{v}) }

// ParamTypes returns the type that each of a routine's Params has at a site.
func ParamTypes(r *catalog.Routine, site *fn.Site) []*types.Type {
	result := make([]*types.Type, len(r.Params))
	for i, p := range r.Params {
		result[i] = r.Function.Resolve(p.Type, site.Args)
	}
	return result
}

// TakesArgument reports whether a call of r has an argument for p.
func TakesArgument(r *catalog.Routine, p catalog.Param) bool {
	return p.Mode.IsInput() || r.Kind == fn.KindProcedure
}

// InContext returns a copy of an error with a line added to its context. The
// position is dropped, since it counts in a text that the client did not send.
func (s *Session) InContext(err error, line string) *pgerror.Error {
	e := *s.Condition(err)
	if e.Position = 0; len(e.Where) < maxContext {
		e.Where = strings.TrimPrefix(e.Where+"\n"+line, "\n")
	}
	return &e
}

// maxContext is the size from which a context takes no more lines.
const maxContext = 16 << 10
