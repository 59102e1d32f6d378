// Package scram is the server's side of SCRAM-SHA-256 (RFC 5802 and RFC 7677).
//
// A verifier is what the server keeps instead of a password, in PostgreSQL's form:
//
//	SCRAM-SHA-256$<iterations>:<salt>$<stored key>:<server key>
package scram
