// Package inline binds the bodies of SQL functions that may stand in for their
// calls, so that the optimizer sees through them.
//
//	WHERE is_due(state)       =>   WHERE state = 'due'
//	FROM orders_of(c.id) o    =>   FROM LATERAL (SELECT … WHERE customer = c.id) o
//
// The conditions are PostgreSQL's. A body that fails to bind is left to fail
// when it is called.
package inline
