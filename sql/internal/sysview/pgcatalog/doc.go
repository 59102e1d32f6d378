// Package pgcatalog gives rows to the tables and views of pg_catalog. Those that
// list what sqld does not have, such as pg_publication, are declared in package
// virtual and stay empty. Those that show sessions are with the session.
//
// Each table has a function that makes its rows from a catalog object, and one
// that returns a row's value in a named column. Views that show the same rows
// under other names share them.
package pgcatalog
