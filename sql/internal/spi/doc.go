// Package spi is how routines run SQL: PostgreSQL's server programming interface.
//
//	session ── Host ── Statement ── Result
//	             └─ Session: conversions and the depth of calls
//	                  └─ Call: one running routine ── Query
//
// The session implements Host, and keeps each Statement's plan valid, takes its
// locks and checks its privileges as for a client's. A Query adds the shortcut
// that routines live by: a SELECT of one expression is evaluated without a plan being run.
package spi
