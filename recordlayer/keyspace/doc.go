// Package keyspace lays record stores out like files in folders.
//
//	root.Dir("users").Int(42).Dir("photos")   →   root, 1, (0, 42), 2, null
//
// The name of a Dir becomes a small integer, the same wherever it is used, so
// long names cost nothing in the keys. Each step is encoded so that it begins no
// other, and a prefix ends with a null: no store overlaps another, even one
// beneath it.
package keyspace
