// Package pgerror is the error that a client sees: a SQLSTATE, a message and
// the optional fields of the protocol's ErrorResponse. Notices have the same
// shape.
//
// Any other error that reaches a session is a fault of the server or of its
// storage, and is reported in class XX or 58.
package pgerror
