// Package change is the plan of a schema change: what the planner hands to the executor.
//
// Planning has no effects and takes no locks. The executor takes the locks that
// a Script names, and plans again if the catalog has changed meanwhile:
//
//	plan ── lock ──┬── edit the catalog ── run the steps, in order
//	 └─────────────┘ the catalog changed
//
// The edits come first, so the steps carry the old definition of what they read.
package change
