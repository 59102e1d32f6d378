// Package describe says what a database's objects are: their definitions as SQL,
// their names as the reg* types spell them, who may use them and how large they
// are. It declares the functions that tools call for that, and exports what the
// system tables also show.
//
// The catalog keeps an expression as text with every name qualified. To show it,
// this package binds the text and prints it again for the session's search path.
// Like PostgreSQL's, its functions return NULL for an OID that names nothing.
package describe
