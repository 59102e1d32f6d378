package sql

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/setting"
)

// transaction is the state of a session's transaction. Its zero value is none.
type transaction struct {
	// kv is nil between transactions, and in a block that has failed outside any savepoint.
	kv *kv.Txn
	// block says that BEGIN has been run, and failed that an error has come since.
	block, failed bool
	// implicit says that the transaction spans the statements of one simple query.
	implicit bool
	// queried says that a snapshot has been taken, which fixes the modes.
	queried bool
	// executed says that a statement of the extended protocol has completed in it.
	executed bool
	// execution is the first of those, if it can be repeated.
	execution *execution
	// xid is zero until someone asks for it.
	xid uint64

	deferred   run.Deferred
	moves      rowMoves
	savepoints []savepoint
	// modes are those that a failed block had, for AND CHAIN.
	modes modes
}

var modeSettings = [...]*setting.Definition{setting.TransactionIsolation, setting.TransactionReadOnly, setting.TransactionDeferrable}

// modes has a value for each of modeSettings.
type modes [len(modeSettings)]setting.Value

func (s *session) currentModes() (m modes) {
	if s.txn.kv == nil {
		return s.txn.modes
	}
	for i, d := range modeSettings {
		m[i] = s.settings.Get(d)
	}
	return m
}

// chain starts a transaction with the modes of the one before.
func (s *session) chain(m modes) {
	s.begin()
	for i, d := range modeSettings {
		s.settings.Put(d, m[i], setting.ForTransaction)
	}
}

// begin starts a transaction, unless there is one.
func (s *session) begin() {
	if s.txn.kv == nil && !s.txn.failed {
		s.txn.kv = s.store.Begin(kv.ReadCommitted)
		s.env.TransactionStart = s.env.StatementStart
		s.settings.Begin()
	}
}

func (s *session) isolation() kv.Isolation {
	switch s.settings.Get(setting.TransactionIsolation).Number {
	case setting.Serializable:
		return kv.Serializable
	case setting.RepeatableRead:
		return kv.RepeatableRead
	}
	return kv.ReadCommitted
}

// fixIsolation settles the isolation level before the first query. Above READ
// COMMITTED it also takes the transaction's snapshot, ahead of any wait for a lock.
func (s *session) fixIsolation() error {
	if s.txn.queried {
		return nil
	}
	s.txn.queried = true
	level := s.isolation()
	if level == kv.ReadCommitted {
		return nil
	}
	if err := s.txn.kv.SetIsolation(level); err != nil {
		return err
	}
	snapshot, err := s.txn.kv.Snapshot()
	s.schema.Pin(snapshot.Version())
	return err
}

// commit ends the transaction. If it fails, the transaction is rolled back.
func (s *session) commit() error {
	if s.txn.kv == nil {
		return nil
	}
	err := s.beforeCommit()
	if s.withdrawSnapshots(); err == nil {
		if s.listener.Mark() > 0 {
			s.txn.kv.AfterCommit(func(kv.Version) { s.listener.Commit() })
		}
		_, err = s.schema.Commit(s.txn.kv)
	}
	if err != nil {
		s.rollback()
		return err
	}
	for _, p := range s.portals {
		p.held = true
	}
	s.effects++
	s.settings.Commit()
	s.endTransaction()
	return nil
}

func (s *session) beforeCommit() error {
	s.depth++ // triggers and cursors may start statements
	defer func() { s.depth-- }()
	if err := s.runDeferred(); err != nil {
		return err
	}
	if err := s.holdPortals(); err != nil {
		return err
	}
	if err := s.applyOnCommit(); err != nil {
		return err
	}
	if err := s.announceNotifications(); err != nil {
		return err
	}
	return s.checkSize()
}

// checkSize refuses a commit that would take the database beyond sqld.max_size.
func (s *session) checkSize() error {
	if !s.txn.kv.HasWrites() {
		return nil
	}
	s.store.LimitReads(kv.ReadLimit{})
	limit := s.settings.Get(setting.MaxSize)
	if fits, err := s.rows.Fits(s.Context(), s.txn.kv, limit.Number<<10); fits || err != nil {
		return err
	}
	return pgerror.New(pgerror.ConfigurationLimitExceeded, "the database would grow beyond the %s that sqld.max_size allows", limit.Text).
		WithHint("DELETE and TRUNCATE still work.")
}

// rollback ends the transaction, if there is one.
func (s *session) rollback() {
	s.closePortals(func(p *portal) bool { return !p.held })
	s.withdrawSnapshots()
	s.schema.Rollback()
	if s.txn.kv != nil {
		s.txn.kv.Rollback()
	}
	s.listener.RollbackTo(0)
	s.settings.RollbackTo(0)
	s.endTransaction()
}

func (s *session) endTransaction() {
	s.txn = transaction{}
	s.past.leave()
}

// abort undoes what an error has spoiled: back to the user's last savepoint, or everything.
func (s *session) abort() {
	last := len(s.txn.savepoints) - 1
	for last >= 0 && s.txn.savepoints[last].name == "" {
		last--
	}
	switch {
	case s.txn.failed:
	case last >= 0:
		s.rollbackTo(last)
		s.txn.failed = true
	case s.txn.block:
		m := s.currentModes()
		s.rollback()
		s.txn = transaction{block: true, failed: true, modes: m}
	default:
		s.rollback()
	}
}

// savepoint is a position in everything that a transaction can undo.
type savepoint struct {
	name          string // empty for a routine's own
	kv            kv.Savepoint
	schema        store.Savepoint
	deferred      run.Deferred
	moves         int
	settings      int
	notifications int
	lastPortal    uint64
	readOnly      setting.Value
}

// mark adds a savepoint, and returns its index.
func (s *session) mark(name string) int {
	s.txn.savepoints = append(s.txn.savepoints, savepoint{
		name: name, deferred: s.txn.deferred, kv: s.txn.kv.Savepoint(), schema: s.schema.Savepoint(), settings: s.settings.Mark(),
		moves: len(s.txn.moves.log), notifications: s.listener.Mark(), lastPortal: s.lastPortal, readOnly: s.settings.Get(setting.TransactionReadOnly),
	})
	return len(s.txn.savepoints) - 1
}

// rollbackTo undoes what came after a savepoint, which stays.
func (s *session) rollbackTo(index int) {
	sp := &s.txn.savepoints[index]
	s.closePortals(func(p *portal) bool { return p.serial > sp.lastPortal })
	s.txn.kv.RollbackTo(sp.kv)
	s.schema.RollbackTo(sp.schema)
	s.txn.deferred = sp.deferred
	s.txn.moves.truncate(sp.moves)
	s.listener.RollbackTo(sp.notifications)
	s.settings.RollbackTo(sp.settings)
	s.txn.savepoints = s.txn.savepoints[:index+1]
}

// release forgets a savepoint and the later ones.
func (s *session) release(index int) {
	if before := s.txn.savepoints[index].readOnly; before != s.settings.Get(setting.TransactionReadOnly) {
		s.settings.Put(setting.TransactionReadOnly, before, setting.ForTransaction)
	}
	s.txn.savepoints = s.txn.savepoints[:index]
}

// innermostEdits returns where the edits of the catalog stood at the last savepoint.
func (s *session) innermostEdits() store.Savepoint {
	if n := len(s.txn.savepoints); n > 0 {
		return s.txn.savepoints[n-1].schema
	}
	return 0
}

// subtransaction runs f, and undoes what it did if it fails.
func (s *session) subtransaction(f func() error) error {
	index := s.mark("")
	err := f()
	if err != nil {
		s.rollbackTo(index)
	}
	s.release(index)
	return err
}

// ReadOnly reports whether the transaction may write nothing but temporary tables.
func (s *session) ReadOnly() bool {
	return s.settings.On(setting.TransactionReadOnly) || s.past.active()
}

func (s *session) checkWritable(command string) error {
	if !s.ReadOnly() {
		return nil
	}
	e := pgerror.New(pgerror.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", command)
	if s.past.active() {
		return e.WithHint("The session reads the past. RESET sqld.as_of returns to the present.")
	}
	return e
}

// inBlock reports whether the transaction goes on after the statement that is running.
func (s *session) inBlock() bool { return s.txn.block || s.txn.implicit || s.depth > 1 }

func needsBlock(command string) *pgerror.Error {
	return pgerror.New(pgerror.NoActiveSQLTransaction, "%s can only be used in transaction blocks", command)
}

// refuseBlock fails unless the running statement is a transaction by itself.
func (s *session) refuseBlock(command string) error {
	switch {
	case s.depth > 1:
		return pgerror.New(pgerror.ActiveSQLTransaction, "%s cannot be executed from a function", command)
	case s.inBlock():
		return pgerror.New(pgerror.ActiveSQLTransaction, "%s cannot run inside a transaction block", command)
	case s.txn.executed:
		return pgerror.New(pgerror.ActiveSQLTransaction, "%s cannot be executed within a pipeline", command)
	}
	return nil
}
