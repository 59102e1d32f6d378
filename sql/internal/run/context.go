package run

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// Inputs is all that one run of a statement depends on.
type Inputs struct {
	Session  Session
	Routines Routines
	// Env.Session must be set.
	Env     *types.Env
	Catalog *catalog.Catalog

	// Store is the session's database, and Snapshot what the statement sees of it.
	Store    *rowstore.Store
	Snapshot kv.Snapshot
	// Deferred belongs to the transaction, and Writing to the session.
	Deferred *Deferred
	Writing  *Writing

	// Params has the statement's parameters, and then its lifted literals.
	Params []types.Value
	// Transitions has the transition tables of the trigger being run, by name.
	// Their rows have the live columns of its table.
	Transitions map[string]*spool.Buffer

	// Spill limits the memory of each sort, hash table and buffer.
	Spill spool.Limits
	// BatchSize is the most rows to ask of the store at once. It is at least 1.
	BatchSize int
	// Workers is the most goroutines that share one scan. ForceParallel uses
	// them wherever that is possible, though it may not pay.
	Workers       int
	ForceParallel bool
}

// Context is the state of a run that its operators and expressions share.
type Context struct {
	Inputs
	// Run counts the runs, from 1, so that a cached value can tell that it is stale.
	Run uint64
	// Affected is the count in the command tag.
	Affected int64
	// Counted is the write whose rows Affected counts, if any.
	Counted *plan.Write

	ticks    uint32
	atFinish []func() error
}

// Begin starts a run.
func (c *Context) Begin(in *Inputs) {
	c.Inputs, c.Affected = *in, 0
	c.Run++
}

// End ends the run, and lets go of its Inputs.
func (c *Context) End() {
	clear(c.atFinish)
	c.Inputs, c.atFinish = Inputs{}, c.atFinish[:0]
}

// Tick is called for each step of a loop. It fails soon after the statement is cancelled.
func (c *Context) Tick() error {
	if c.ticks++; c.ticks&1023 != 0 {
		return nil
	}
	return c.Env.Interrupted()
}

// AtFinish has f called if the run succeeds, after every write of the statement
// has run to its end: that is when AFTER triggers fire. Calls keep their order.
func (c *Context) AtFinish(f func() error) { c.atFinish = append(c.atFinish, f) }

// Finish calls what AtFinish was given, which may add more.
func (c *Context) Finish() error {
	for i := 0; i < len(c.atFinish); i++ {
		if err := c.atFinish[i](); err != nil {
			return err
		}
	}
	return nil
}
