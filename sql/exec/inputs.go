package exec

import "github.com/sqld/sqld/sql/exec/internal/run"

type (
	// Inputs is all that one run of a statement depends on.
	Inputs = run.Inputs
	// Session is what the executor needs of the session that runs it.
	Session = run.Session
	// Deferred has the constraint checks and triggers that a transaction has put off.
	Deferred = run.Deferred
	// Writing is what the writes of a session have to know of each other.
	Writing = run.Writing
	// Routines runs the routines that users define.
	Routines = run.Routines
	// TriggerEvent is one firing of a trigger.
	TriggerEvent = run.TriggerEvent
	// Stats is what a plan node did in a run that Program.Measure started.
	Stats = run.Stats
)
