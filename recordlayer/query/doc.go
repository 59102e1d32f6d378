// Package query finds the records of a protostore that pass a filter, in an order.
//
//	Query ─ Planner.Plan ─ Plan ─ Execute(reader, arguments, limits) ─ Cursor
//
// The planner searches with package cascades. A [Rule] offers an [Operator] that
// finds at least the records wanted, and the planner tests the filter on top:
//
//	Filter(or(age = 30, city = "Oslo"))
//	└─ Union
//	   ├─ IndexScan(by_age)
//	   └─ IndexScan(by_city)
//
// Every operator streams. None sorts, or remembers what it has returned, so any
// cursor can stop and be resumed from a short continuation, in another
// transaction. The price is that a sort order must be that of an index.
package query
