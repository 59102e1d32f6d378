// Package catalog describes the objects of a database and of its cluster.
//
// A Catalog is an immutable snapshot. Put and Drop return a new snapshot that
// shares all but the changed objects with the old one, so a pointer to a
// Catalog, or to a Relation, is a sound cache key.
//
//	Catalog ─┬─ shared: Role, Database
//	         └─ local:  Schema, Extension, DefaultACL, Routine, Operator, Cast
//	                    Collation, TextDictionary, TextConfig, Statistics
//	                    Type     ── Constraint
//	                    Relation ── Column, Default, Index, Constraint, Trigger
//
// Built-in relations are registered once, at start-up, and appear in every
// snapshot. Built-in types and functions live in the packages types and fn; a
// Resolver searches them together with the user's, along a search path.
//
// Expressions and queries are kept as SQL text with every name qualified, next
// to the list of objects that they use. The *types.Type fields are links: when
// a type changes, Put rebuilds every object that refers to it.
//
// The package store keeps catalogs on disk and edits them in transactions.
package catalog
