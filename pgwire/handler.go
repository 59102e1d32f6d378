package pgwire

import (
	"errors"
	"fmt"
	"net"
)

// Handler decides who may log in, and gives each connection its Session.
type Handler interface {
	// Credential says how the client must prove who it is.
	Credential(*Startup) (Credential, error)
	// Open is called once the client has done so. The Session reports its
	// first parameters through the Conn.
	Open(*Startup, *Conn) (Session, error)
}

// Startup is what is known of a client before it logs in.
type Startup struct {
	User, Database string
	// Parameters holds the other start-up parameters, such as "options".
	Parameters map[string]string
	RemoteAddr net.Addr
	LocalAddr  net.Addr
	TLS        bool
}

// Credential is what a login is checked against. Its zero value refuses every password.
type Credential struct {
	// Trusted lets the client in without a password.
	Trusted bool
	// Verifier is a SCRAM-SHA-256 verifier, as in pg_authid.
	Verifier string
}

// Session answers the messages of one connection by writing to its Conn.
// Only Cancel is called from another goroutine. A method's error goes to Fail.
type Session interface {
	// Query runs the statements of a simple query.
	Query(text string) error
	// Parse prepares a statement. A type of zero is to be inferred.
	Parse(name, text string, paramTypes []uint32) error
	// Bind makes a portal. The message and its bytes are valid only during the call.
	Bind(*Bind) error
	// DescribeStatement calls DescribeParams, then DescribeRows or NoData.
	DescribeStatement(name string) error
	// DescribePortal calls DescribeRows or NoData.
	DescribePortal(name string) error
	// Execute sends up to maxRows rows, or all if that is zero, and ends with
	// Complete, Suspended or EmptyQuery.
	Execute(portal string, maxRows int) error
	CloseStatement(name string)
	ClosePortal(name string)
	// Sync ends a run of extended-protocol messages.
	Sync() error
	// Fail undoes what an error interrupted, and returns what to tell the client.
	Fail(error) *Error
	// Ready is called before the client is told that it may send the next query.
	Ready() TxStatus
	// Poll is called after Conn.Wake, while the connection waits for the client.
	// Its error ends a COPY that is waiting for data, and otherwise the connection.
	Poll() error
	// Cancel interrupts the running statement, if there is one.
	Cancel()
	Close()
}

// TxStatus is the state of the transaction between two queries.
type TxStatus byte

// The states of a transaction.
const (
	TxIdle   TxStatus = 'I'
	TxOpen   TxStatus = 'T'
	TxFailed TxStatus = 'E'
)

// Format is the encoding of a parameter or a column.
type Format int16

// The formats of the protocol.
const (
	Text   Format = 0
	Binary Format = 1
)

// Formats is a list of formats in which none means all text, and one stands for all.
type Formats []Format

// At returns the format of item i.
func (f Formats) At(i int) Format {
	switch len(f) {
	case 0:
		return Text
	case 1:
		return f[0]
	}
	return f[i]
}

// Bind asks for a portal.
type Bind struct {
	Portal, Statement string
	// Params holds nil for NULL. ParamFormats fits it.
	Params        [][]byte
	ParamFormats  Formats
	ResultFormats Formats
}

// Column describes one column of a result.
type Column struct {
	Name     string
	Table    uint32 // the OID of the table that it comes from, or zero
	Number   int16  // its number in that table
	Type     uint32
	Size     int16
	Modifier int32
}

// Fatal is the severity of an error that ends the connection.
const Fatal = "FATAL"

// Error is an error or a notice as the client sees it.
type Error struct {
	Severity string // ERROR if empty
	Code     string // the SQLSTATE
	Message  string
	Detail   string
	Hint     string
	Position int // in the query, in characters from one
	Where    string

	Schema, Table, Column, DataType, Constraint string
	// Routine is the server function that failed, by which drivers know some errors.
	Routine string
}

func (e *Error) Error() string { return e.Message + " (SQLSTATE " + e.Code + ")" }

const (
	codeProtocolViolation    = "08P01"
	codeConnectionFailure    = "08006"
	codeFeatureNotSupported  = "0A000"
	codeInvalidParameter     = "22023"
	codeInvalidAuthorization = "28000"
	codeInvalidPassword      = "28P01"
	codeProgramLimit         = "54000"
	codeQueryCanceled        = "57014"
	codeInternal             = "XX000"
)

func errorf(code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func fatalf(code, format string, args ...any) *Error {
	e := errorf(code, format, args...)
	e.Severity = Fatal
	return e
}

// asFatal gives any error the severity that ends a connection.
func asFatal(err error) *Error {
	var e *Error
	if !errors.As(err, &e) {
		return fatalf(codeInternal, "%v", err)
	}
	fatal := *e
	fatal.Severity = Fatal
	return &fatal
}
