// Package protocol tests what a script cannot: logins, the extended protocol and
// what the server sends unasked, through pgx.
package protocol
