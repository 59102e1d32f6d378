// Package aggregate runs plan.Aggregate.
//
//	input ─ keys computed ─┬─ hashed ─────────┬─ keys, aggregates, masks
//	                       └─ [sort] ─ sorted ┘
//
// Groups are hashed unless they are adjacent already, or an aggregate has
// DISTINCT or ORDER BY: that needs a sorter, which only one group at a time can
// have. Grouping sets are hashed side by side if they can be, and otherwise keep
// the input in a buffer and make a pass over it for each set.
package aggregate
