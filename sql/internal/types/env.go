package types

import (
	"math/rand/v2"
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Env is the part of a session that codecs and functions see. It belongs to
// one session, which keeps it up to date.
type Env struct {
	TimeZone         *time.Location
	DateStyle        DateStyle
	DateOrder        DateOrder
	IntervalStyle    IntervalStyle
	ExtraFloatDigits int
	// EscapeBytea prints bytea in the escape format instead of hex.
	EscapeBytea bool

	TransactionStart, StatementStart time.Time

	// Random is the generator behind random() once setseed has been called.
	Random rand.Source

	// Session is nil where no function may need one, as in a codec's tests.
	Session Session
}

// NewEnv returns an Env with the default settings and no session.
func NewEnv() *Env { return &Env{TimeZone: time.UTC, ExtraFloatDigits: 1} }

// Session is the session behind an Env. Packages above this one declare
// functions that need more of it, and assert an interface of their own.
type Session interface {
	// Interrupted returns an error once the statement has been cancelled.
	Interrupted() error
	Notice(*pgerror.Error)
	// Setting returns the text of a run-time setting, and whether it exists.
	Setting(name string) (string, bool)
	// Type returns the built-in or user type with an OID, or nil.
	Type(OID) *Type
	// CheckDomain tests v, which may be NULL, against the constraints of the
	// domain t and of those beneath it.
	CheckDomain(t *Type, v Value) error
}

// Interrupted returns an error once the statement has been cancelled.
func (e *Env) Interrupted() error {
	if e.Session == nil {
		return nil
	}
	return e.Session.Interrupted()
}

// DateStyle is the output half of the DateStyle setting.
type DateStyle uint8

// The date styles.
const (
	DateISO DateStyle = iota
	DateSQL
	DatePostgres
	DateGerman
)

// DateOrder is the half of the DateStyle setting that orders a date's fields.
type DateOrder uint8

// The date orders.
const (
	OrderMDY DateOrder = iota
	OrderDMY
	OrderYMD
)

// IntervalStyle is the setting of that name.
type IntervalStyle uint8

// The interval styles.
const (
	IntervalPostgres IntervalStyle = iota
	IntervalPostgresVerbose
	IntervalSQLStandard
	IntervalISO8601
)
