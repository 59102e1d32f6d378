// Package pghash computes the hashes that PostgreSQL shows to its users, who
// keep them in tables and use them as advisory lock keys. Hash partitions use
// them too, but nothing else in the server does.
package pghash
