package exec

import (
	"github.com/sqld/sqld/sql/exec/internal/alter"
	"github.com/sqld/sqld/sql/internal/change"
)

type (
	// AlterSession is the session that a schema change runs in.
	AlterSession = alter.Session
	// AlterOutcome is what a schema change reports.
	AlterOutcome = alter.Outcome
)

// Alter plans a schema change, takes its locks and carries it out. The caller undoes one that fails.
func Alter(s AlterSession, planner change.Planner) (AlterOutcome, error) {
	return alter.Run(s, planner)
}
