// Package plan is the physical plan: what the planner hands to the executor.
//
// A plan is a tree of Nodes. Each yields rows laid out as its Outputs, and its
// expressions read the columns of its inputs by identity. A column that no input
// yields is an outer one, bound by an Apply or a Subplan above; it is constant
// from the time that the node is opened until it is opened again.
//
//	Project
//	└─ HashJoin
//	   ├─ MappedRangeScan (index, then table)
//	   └─ Scan
//
// A plan is immutable, and is shared by the sessions that run it.
package plan
