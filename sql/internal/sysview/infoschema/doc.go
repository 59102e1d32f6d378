// Package infoschema gives rows to the views of information_schema, and declares
// its domains and the functions that drivers borrow from it.
//
// As the standard asks, a view shows only the objects that the current role owns
// or has some privilege on. Its columns have the base types of those domains,
// which is also what a client of PostgreSQL is told.
package infoschema
