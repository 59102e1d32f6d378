package pgerror

import (
	"errors"
	"fmt"
)

// Code is a five-character SQLSTATE.
type Code string

// Error is a condition reported to the client.
type Error struct {
	Code Code
	// Severity is empty for an error, or a notice's level such as "WARNING".
	Severity string
	Message  string
	Detail   string
	Hint     string
	// Position is a one-based byte offset in the query text, or 0.
	Position int
	// Where is the stack of routines and statements, innermost first.
	Where string

	Schema, Table, Column, DataType, Constraint string
}

func (e *Error) Error() string { return e.Message }

// New returns an error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported reports that the feature it names is not implemented.
func Unsupported(format string, args ...any) *Error {
	return New(FeatureNotSupported, "%s is not supported", fmt.Sprintf(format, args...))
}

// Internal reports a broken invariant.
func Internal(format string, args ...any) *Error { return New(InternalError, format, args...) }

// TooDeep reports input that nests beyond the server's limit.
func TooDeep() *Error { return New(StatementTooComplex, "stack depth limit exceeded") }

// ZeroDivisor reports a division by zero.
func ZeroDivisor() *Error { return New(DivisionByZero, "division by zero") }

// WithDetail sets the detail and returns e.
func (e *Error) WithDetail(format string, args ...any) *Error {
	e.Detail = fmt.Sprintf(format, args...)
	return e
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// At sets the position from a syntax node's location, which is zero-based and
// negative when unknown, unless e has one. It returns e.
func (e *Error) At(location int32) *Error {
	if e.Position == 0 && location >= 0 {
		e.Position = int(location) + 1
	}
	return e
}

// As returns the Error in err's chain, or nil.
func As(err error) *Error {
	e, _ := errors.AsType[*Error](err)
	return e
}

// Is reports whether err carries code.
func Is(err error, code Code) bool {
	e := As(err)
	return e != nil && e.Code == code
}
