// Package hashing has the hash table behind joins, groups and sets, and the
// partitions that take the rows it has no room for.
//
// An Index only numbers the distinct keys, from 0 in the order of their
// arrival. Its user keeps whatever belongs to a key in slices by that number.
// It holds no pointers, so the collector never walks it.
package hashing
