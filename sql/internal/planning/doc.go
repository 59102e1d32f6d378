// Package planning is what a session and the planner say to each other.
//
//	Context, Options ── planner.Plan ───── Result
//	ChangeOptions ───── planner.Changes ── change.Planner
//
// It lies apart from package planner, whose exported names never change, so that
// it can grow. It also judges when a prepared statement is worth planning again.
package planning
