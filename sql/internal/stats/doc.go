// Package stats describes the rows of tables, for the planner's estimates.
//
// Statistics live in memory and keep themselves fresh, so nothing breaks if
// ANALYZE is never run. The first plan that needs a table samples it: at once if
// it is small, and otherwise in the background while a guess stands in. Writers
// report how many rows they added or removed, and once a table has grown or
// shrunk by half, its statistics and the plans that rest on them are outdated.
package stats
