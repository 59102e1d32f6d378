package sql

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/pgwire"
)

// In a shared store any commit may lose to another server's. A transaction that
// the client has sent whole, and has heard nothing of, is run again at growing intervals.
const (
	maxRetries    = 50
	maxRetryPause = 50 * time.Millisecond
)

// attempt is the start of such a transaction.
type attempt struct {
	output  pgwire.Mark
	effects uint64
}

// startAttempt returns false unless what follows can be run again.
func (s *session) startAttempt() (attempt, bool) {
	if !s.server.db.Shared() || s.txn.block || s.txn.executed {
		return attempt{}, false
	}
	return attempt{s.conn.Mark(), s.effects}, true
}

// retry takes the outcome of an attempt, and calls run for as long as that is a conflict.
func (s *session) retry(a attempt, err error, run func() error) error {
	for n := range maxRetries {
		if !errors.Is(err, kv.ErrConflict) || s.effects != a.effects || !s.conn.Retract(a.output) {
			break
		}
		s.rollback()
		time.Sleep(rand.N(min(time.Millisecond<<min(n, 10), maxRetryPause)))
		if err := s.Interrupted(); err != nil {
			return err
		}
		if err = s.startStatement(); err == nil {
			err = run()
		}
	}
	return err
}

// isUndoable reports whether a rollback takes back all that a statement about the session does.
func isUndoable(node *pg.Node) bool {
	switch node.Node.(type) {
	case *pg.Node_PrepareStmt, *pg.Node_DeallocateStmt, *pg.Node_DiscardStmt, *pg.Node_FetchStmt, *pg.Node_ClosePortalStmt:
		return false
	}
	return true
}

// execution is an Execute that Sync may have to repeat, when its portal is gone.
type execution struct {
	attempt
	// end is where its answer ended.
	end pgwire.Mark
	run func() error
}

// repeatable returns how to repeat the running of a portal to its end, or nil.
func (s *session) repeatable(p *portal, maxRows int) *execution {
	a, ok := s.startAttempt()
	if !ok || maxRows != 0 || p.started {
		return nil
	}
	st, columns, params, formats := p.statement, p.columns, slices.Clone(p.params), slices.Clone(p.formats)
	return &execution{attempt: a, run: func() error {
		r, err := s.start(st, params)
		if err != nil {
			return err
		}
		defer r.close()
		if !slices.EqualFunc(columns, r.columns, sameColumn) {
			return resultTypeChanged()
		}
		if _, err = s.sendRows(&r, formats, 0); err == nil {
			s.txn.executed = true
			s.complete(&r)
		}
		return err
	}}
}

// finishExecution follows an Execute that may be repeated.
func (s *session) finishExecution(e *execution, err error) error {
	if err = s.retry(e.attempt, err, e.run); err == nil && s.txn.kv != nil {
		e.end, s.txn.execution = s.conn.Mark(), e
	}
	return err
}

// commitPipeline commits at Sync, and runs a transaction of one Execute again if need be.
func (s *session) commitPipeline() error {
	e := s.txn.execution
	if e == nil || e.end != s.conn.Mark() {
		return s.commit()
	}
	return s.retry(e.attempt, s.commit(), func() error {
		if err := e.run(); err != nil {
			return err
		}
		return s.commit()
	})
}
