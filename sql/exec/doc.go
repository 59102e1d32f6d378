// Package exec runs physical plans. It knows nothing of syntax trees or sockets.
//
//	plan.Statement ─ Prepare ─ Program ─ Start(Inputs) ─ Cursor ─ Next …
//	tree.Expr ────── Compile ─ Expression ─ Eval(Inputs, row)
//
// A Program is shared by sessions, and keeps the operators of finished runs for
// the next ones: a repeated statement compiles nothing. The caller has taken the
// plan's table locks and checked its privileges, and undoes a failed statement.
//
// The work is in the internal packages:
//
//	eval    expressions, as closures
//	query   the operators that read, over aggregate, window, sorting,
//	        hashing and parallel
//	write   the operators that write and lock, with constraints and triggers
//	alter   schema changes
//
// Its arguments are types internal to package sql, through which programs use it.
package exec
