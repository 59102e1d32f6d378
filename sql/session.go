package sql

import (
	"context"
	"errors"
	"net"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/builtin/sequence"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/notify"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/routine"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/types"
)

// session is one client's state. It is the pgwire.Session of its connection, and
// the Session that the executor and the built-in functions see.
type session struct {
	// Other sessions may read these fields, which never change, and call activity's methods.
	server          *Server
	conn            *pgwire.Conn
	id              int32
	login, database catalog.OID
	client, local   net.Addr
	started         time.Time
	activity        activity
	// exported has the snapshots that others may import. It changes under the server's lock.
	exported []kv.Version

	store    *kv.Session
	rows     *rowstore.Store
	schema   *store.Session
	listener *notify.Listener
	txn      transaction
	writing  run.Writing
	// build is set while the session builds an index concurrently.
	build atomic.Pointer[indexBuild]

	settings *setting.Store
	reported map[*setting.Definition]string // what the client was last told
	unsent   bool                           // a reported setting may differ from that
	env      *types.Env
	encoding *charset.Encoding
	// definer is the owner of the SECURITY DEFINER routine that is running, or zero.
	definer  catalog.OID
	routines *routine.Runtime
	// fromRoutine is set while a routine starts a statement.
	fromRoutine    *spi.Options
	unnamedCursors int

	scope scope
	past  past

	sequences sequence.Memory
	// toldStuck says that the client has been warned that its follower cannot catch up.
	toldStuck bool

	prepared   map[string]*prepared
	portals    []*portal // oldest first
	lastPortal uint64
	running    []running
	ownPlans   planCache // for catalogs that only this session sees
	// lastCommitted is the last catalog for which the session used the server's plans.
	lastCommitted catalog.ID

	// source is the text that the positions of errors count from.
	source string
	// timed says that env.StatementStart is that of the statement in progress.
	timed bool
	// stale says that the statement has yet to hear from the other servers of a shared store.
	stale bool
	// effects counts what the session has done that no rollback takes back.
	effects uint64
	// depth counts the statements that are being started, one inside another.
	depth int

	// Memory that each query uses again.
	simple   statement
	spare    *portal
	shape    []byte
	literals []lexer.Literal
}

// newSession returns a session, which the server runs for itself if conn is nil.
func (srv *Server) newSession(conn *pgwire.Conn, role, database catalog.OID) (*session, error) {
	id, wake, hurry := int32(0), func() {}, func() {}
	if conn != nil {
		id, wake, hurry = conn.ID(), conn.Wake, conn.Hurry
	}
	schema, err := srv.catalogs.Connect(context.Background(), database)
	if err != nil {
		return nil, err
	}
	rows, err := srv.rows.Open(context.Background(), database)
	if err == nil && schema.Follows() {
		err = rows.Weigh()
	}
	if err != nil {
		return nil, errors.Join(err, schema.Close())
	}
	s := &session{
		server: srv, conn: conn, id: id, login: role, database: database, started: time.Now(),
		store: srv.db.NewSession(id), rows: rows, schema: schema,
		listener: srv.hub.Join(id, uint32(database), wake),
		reported: map[*setting.Definition]string{}, unsent: true,
		env: types.NewEnv(), encoding: charset.UTF8,
		prepared: map[string]*prepared{},
	}
	s.env.Session, s.settings = s, setting.NewStore(s)
	s.routines = routine.New(routineHost{s})
	s.activity.init(wake, hurry)
	return s, nil
}

// enter starts the work on a message. leave must have been deferred.
func (s *session) enter(source string) error {
	if s.source = source; !s.timed {
		s.env.StatementStart, s.timed, s.stale = time.Now(), true, s.server.db.Shared()
	}
	fresh := s.txn.kv == nil && !s.txn.block
	s.begin()
	if s.startClock(source); !fresh {
		return nil
	}
	return s.followLeader()
}

// followLeader comes before a transaction of the client.
func (s *session) followLeader() error {
	if !s.schema.Follows() {
		return nil
	}
	if err := s.refresh(); err != nil {
		return err
	}
	return s.keepUp()
}

// startStatement lets the work on a message go on in a new transaction.
func (s *session) startStatement() error {
	s.begin()
	s.stale = true
	if err := s.refresh(); err != nil {
		return err
	}
	return s.followLeader()
}

// startClock gives a statement its time, and its allowance of reads.
func (s *session) startClock(source string) {
	s.activity.start(source, s.env, s.milliseconds(setting.StatementTimeout))
	s.store.ReadInSteps(s.inSteps())
	s.store.LimitReads(kv.ReadLimit{Keys: s.settings.Get(setting.MaxRowsRead).Number, Bytes: s.settings.Get(setting.MaxBytesRead).Number << 10})
}

// leave turns a panic into the error of the statement.
func (s *session) leave(err *error) {
	s.activity.stop()
	if p := recover(); p != nil {
		s.server.options.Logger.Error("a statement ended in a panic", "panic", p, "query", s.loggedQuery(), "stack", string(debug.Stack()))
		*err = pgerror.Internal("internal error: %v", p)
	}
}

// Fail implements pgwire.Session.
func (s *session) Fail(err error) *pgwire.Error {
	s.depth, s.definer, s.timed = 0, 0, false
	e := s.clientError(err)
	if m := s.server.options.Monitor; m != nil {
		m.Failure(e.Code)
	}
	if s.abort(); s.settings.On(setting.ExitOnError) {
		e.Severity = pgwire.Fatal
	}
	return e
}

// Ready implements pgwire.Session.
func (s *session) Ready() pgwire.TxStatus {
	status, timeout := pgwire.TxOpen, setting.IdleInTransactionTimeout
	switch {
	case s.txn.failed:
		status = pgwire.TxFailed
	case !s.txn.block:
		status, timeout = pgwire.TxIdle, setting.IdleSessionTimeout
		s.deliverNotifications()
	}
	s.timed = false
	s.reportSettings()
	s.activity.rest(status, s.milliseconds(timeout))
	return status
}

// Poll implements pgwire.Session.
func (s *session) Poll() error {
	if err := s.activity.poll(); err != nil {
		if pgerror.Is(err, pgerror.QueryCanceled) {
			return err
		}
		return wireError(condition(err))
	}
	if s.txn.kv == nil && !s.txn.block {
		s.deliverNotifications()
	}
	return nil
}

func (s *session) deliverNotifications() {
	for _, n := range s.listener.Take() {
		s.conn.Notify(n.Sender, s.encoding.EncodeLoosely(n.Channel), s.encoding.EncodeLoosely(n.Payload))
	}
}

// Cancel implements pgwire.Session.
func (s *session) Cancel() {
	s.activity.cancel(pgerror.New(pgerror.QueryCanceled, "canceling statement due to user request"))
}

// terminate disconnects the client. Any goroutine may call it.
func (s *session) terminate() {
	s.conn.Terminate()
	s.Cancel()
}

// Close implements pgwire.Session.
func (s *session) Close() {
	defer func() {
		s.server.mu.Lock()
		defer s.server.mu.Unlock()
		delete(s.server.sessions, s.id)
	}()
	s.activity.rest(pgwire.TxIdle, 0)
	s.rollback()
	s.closePortals(func(*portal) bool { return true })
	s.listener.Close()
	s.store.Close()
	if err := s.server.rows.Release(s.database, s.rows, s.schema.Follows()); err != nil {
		s.server.options.Logger.Warn("could not save sequences, which will skip some values", "error", err)
	}
	if err := s.schema.Close(); err != nil {
		s.server.options.Logger.Warn("could not free temporary tables; the next start will", "error", err)
	}
}
