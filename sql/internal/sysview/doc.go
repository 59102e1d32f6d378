// Package sysview links in pg_catalog, information_schema and the functions that
// describe a database's objects. Importing it for its effect is all a server needs.
//
//	pgcatalog, infoschema   which rows each table has, and what is in each column
//	describe                definitions as SQL, the reg* types, privileges, sizes
//	virtual                 the tables' columns, and how a scan runs
//
// Nothing is stored or cached: a scan reads the statement's catalog snapshot, so
// the tables follow the schema inside a transaction.
package sysview
