// Package system declares the types that describe the server and not a user's
// data: object, transaction and row identifiers and log positions. It also has
// the functions that look at an argument of any type, such as pg_typeof.
package system
