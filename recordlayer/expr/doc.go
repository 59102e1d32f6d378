// Package expr has the expressions over Protocol Buffers messages that define
// keys, indexes and queries.
//
// A [Key] maps a message to tuples, and a [Filter] tests one. Both are plain
// data: they can be compared, stored as JSON, and taken apart by a planner.
// Code enters them only by name, through [RegisterFunction], [RegisterTokenizer]
// and [RegisterPredicate].
//
//	Field("id")                                (1066)
//	Field("parent").Nest(Field("a"))           (1415)
//	Each("tags")                               ("x") ("y")
//	Concat(Field("id"), Each("tags"))          (1066, "x") (1066, "y")
//	Each("tags").Equals(Param("tag"))          true if any tuple is
//
// Integers and enums become integer elements, floats doubles. A field that has
// presence and is not set is null, which sorts first and fails every comparison.
package expr
