package sql

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"syscall"
	"time"
	"unicode/utf8"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
)

// storeErrors gives the errors of the store their SQLSTATE, and the message if that is not their own.
var storeErrors = []struct {
	err     error
	code    pgerror.Code
	message string
}{
	{kv.ErrConflict, pgerror.SerializationFailure, "could not serialize access due to read/write dependencies among transactions"},
	{kv.ErrDeadlock, pgerror.DeadlockDetected, "deadlock detected"},
	{kv.ErrLockNotAvailable, pgerror.LockNotAvailable, "could not obtain lock"},
	{kv.ErrLockTimeout, pgerror.LockNotAvailable, "canceling statement due to lock timeout"},
	{kv.ErrClosed, pgerror.AdminShutdown, "the server is shutting down"},
	{kv.ErrKeyLimit, pgerror.ConfigurationLimitExceeded, "the statement reads more rows than sqld.max_rows_read allows"},
	{kv.ErrByteLimit, pgerror.ConfigurationLimitExceeded, "the statement reads more data than sqld.max_bytes_read allows"},
	{kv.ErrCommitUnknown, pgerror.TransactionResolutionUnknown, "FoundationDB stopped answering during the commit, which may or may not have been applied"},
	{kv.ErrUnavailable, pgerror.SystemError, "FoundationDB does not answer"},
	{kv.ErrExpelled, pgerror.AdminShutdown, ""},
	{errors.ErrUnsupported, pgerror.FeatureNotSupported, ""},
	{kv.ErrExpired, pgerror.SnapshotTooOld, ""},
	{kv.ErrTooLarge, pgerror.ProgramLimitExceeded, ""},
	{kv.ErrCorrupt, pgerror.DataCorrupted, ""},
	{kv.ErrDiskFull, pgerror.DiskFull, ""},
	{syscall.ENOSPC, pgerror.DiskFull, ""},
}

// condition returns any error as one with a SQLSTATE.
func condition(err error) *pgerror.Error {
	if e := pgerror.As(err); e != nil {
		return e
	}
	if e, ok := errors.AsType[*pgwire.Error](err); ok {
		return &pgerror.Error{Code: pgerror.Code(e.Code), Severity: e.Severity, Message: e.Message}
	}
	if e, ok := errors.AsType[*kv.HistoryError](err); ok {
		const layout = "2006-01-02 15:04:05.999999-07"
		return pgerror.New(pgerror.SnapshotTooOld, "%s is outside the history kept, which runs from %s until now",
			e.Moment.UTC().Format(layout), e.Oldest.Add(time.Microsecond-1).UTC().Format(layout)).
			WithHint("The server's --history flag says how much is kept.")
	}
	if e, ok := errors.AsType[*kv.LimitError](err); ok {
		return limitError(e)
	}
	for _, known := range storeErrors {
		if errors.Is(err, known.err) {
			if known.message == "" {
				return pgerror.New(known.code, "%v", err)
			}
			return pgerror.New(known.code, "%s", known.message)
		}
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return pgerror.New(pgerror.IOError, "%v", err)
	}
	return pgerror.Internal("%v", err)
}

func wireError(e *pgerror.Error) *pgwire.Error {
	return &pgwire.Error{
		Severity: e.Severity, Code: string(e.Code), Message: e.Message, Detail: e.Detail, Hint: e.Hint, Where: e.Where,
		Schema: e.Schema, Table: e.Table, Column: e.Column, DataType: e.DataType, Constraint: e.Constraint,
		Routine: sourceRoutine(e),
	}
}

// clientError returns an error or a notice in the client's encoding.
func (s *session) clientError(err error) *pgwire.Error {
	e := condition(err)
	if e.Code == pgerror.DataCorrupted || e.Code == pgerror.IOError || e.Code == pgerror.DiskFull {
		s.server.options.Logger.Error("a statement failed in storage", "error", err, "query", s.loggedQuery())
	}
	w := wireError(e)
	if e.Position > 0 && e.Position <= len(s.source)+1 {
		w.Position = utf8.RuneCountInString(s.source[:e.Position-1]) + 1
	}
	for _, text := range []*string{&w.Message, &w.Detail, &w.Hint, &w.Where, &w.Schema, &w.Table, &w.Column, &w.DataType, &w.Constraint} {
		*text = s.encoding.EncodeLoosely(strings.ToValidUTF8(*text, "?"))
	}
	return w
}

// Notice implements types.Session.
func (s *session) Notice(notice *pgerror.Error) {
	if s.conn == nil {
		return
	}
	w := s.clientError(notice)
	if w.Severity == "" {
		w.Severity = "NOTICE"
	}
	if w.Code == "" {
		w.Code = "00000"
	}
	level := strings.ToLower(w.Severity)
	if level == "debug" {
		level = "debug1"
	}
	if level == "info" || int64(slices.Index(setting.MessageLevels, level)) >= s.settings.Get(setting.ClientMinMessages).Number {
		s.conn.Notice(w)
	}
}

func (s *session) warn(code pgerror.Code, format string, args ...any) {
	warning := pgerror.New(code, format, args...)
	warning.Severity = "WARNING"
	s.Notice(warning)
}

// codeWarning is the SQLSTATE of a warning that has no more exact one.
const codeWarning pgerror.Code = "01000"

// sourceRoutine returns PostgreSQL's name for where it raises the errors that
// drivers answer by preparing a statement again.
func sourceRoutine(e *pgerror.Error) string {
	switch {
	case e.Code == pgerror.InvalidSQLStatementName:
		return "FetchPreparedStatement"
	case e.Message == resultTypeMessage:
		return "RevalidateCachedQuery"
	}
	return ""
}
