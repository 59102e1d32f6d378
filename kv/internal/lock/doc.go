// Package lock is the lock manager: rows and objects, in PostgreSQL's modes.
//
// A lock that is held or awaited has an entry in a sharded table, with two
// exceptions that keep the common cases cheap:
//
//   - A weak lock on an object stays in its owner, unless someone holds or wants
//     a strong one. That someone first moves all such locks into the table.
//   - Past its first thousand rows, a transaction keeps row locks in a set of its
//     own, which can spill. Whoever makes an entry for a row copies them into it.
//
// So an entry always shows every lock that its waiters could be waiting for,
// and the search for deadlocks need look nowhere else.
//
// Mutexes are taken in this order: Manager.mu, Owner.mu, shard.mu, rowSet.mu.
package lock
