package sql

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// indexPatience is how long a transaction waits for a catch-up that only adds indexes.
const indexPatience = 100 * time.Millisecond

// catchUps has the followers that are applying their leaders' changes. Each does so in
// a session of its own, so that no client's role, settings or timeouts bear on it.
type catchUps struct {
	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup

	mu      sync.Mutex
	running map[catalog.OID]*catchUp
}

type catchUp struct {
	started time.Time
	done    chan struct{}
	err     error
}

// catchUp starts bringing a follower up to date, unless that is under way.
func (srv *Server) catchUp(database catalog.OID) *catchUp {
	all := &srv.catchUps
	all.mu.Lock()
	defer all.mu.Unlock()
	if c := all.running[database]; c != nil {
		return c
	}
	c := &catchUp{started: time.Now(), done: make(chan struct{})}
	all.running[database] = c
	all.workers.Go(func() {
		c.err = srv.applyLog(database)
		all.mu.Lock()
		defer all.mu.Unlock()
		delete(all.running, database)
		close(c.done)
	})
	return c
}

func (srv *Server) applyLog(database catalog.OID) (err error) {
	s, err := srv.newSession(nil, catalog.BootstrapRole, database)
	if err != nil {
		return err
	}
	defer s.Close()
	defer s.leave(&err)
	s.activity.start("", s.env, 0)
	defer context.AfterFunc(srv.catchUps.ctx, s.Cancel)()
	if err := s.schema.LeadCatchUp(s.Context()); err != nil {
		return err
	}
	for {
		progress, head := s.schema.Progress()
		if progress.Version >= head {
			return nil
		}
		s.env.StatementStart = time.Now()
		s.begin()
		if err = s.applyNext(); err == nil {
			err = s.commit()
		}
		s.rollback()
		switch {
		case err == nil || condition(err).Code == pgerror.DeadlockDetected || errors.Is(err, kv.ErrConflict):
		case isPassing(condition(err).Code):
			return err
		default:
			return s.recordFailure(progress.Version, condition(err))
		}
	}
}

// isPassing reports whether an error says nothing about the rows.
func isPassing(code pgerror.Code) bool {
	return slices.Contains([]pgerror.Code{"08", "40", "53", "57", "58"}, code[:2])
}

// applyNext applies one transaction of the leader.
func (s *session) applyNext() error {
	changes, err := s.schema.Next(s.Context(), s.txn.kv)
	if err != nil {
		return err
	}
	s.depth++
	defer func() { s.depth-- }()
	if online, err := s.buildsOnline(changes); err != nil {
		return err
	} else if online {
		return s.applyOnline()
	}
	for i := range changes {
		c, cluster := &changes[i], s.schema.Catalog()
		role := cluster.Role(c.Role)
		if role == nil {
			role = cluster.Role(cluster.Database(cluster.Database(s.database).Follows).Owner)
		}
		s.settings.Put(setting.SessionAuthorization, setting.Value{Text: role.Name, Number: int64(role.OID)}, setting.ForTransaction)
		for _, item := range c.Settings {
			if err := s.set(item.Name, item.Value, setting.ForTransaction); err != nil {
				return err
			}
		}
		if _, err := s.alter(s.changes(tree.Inputs{}, nil).Replay(c), nil); err != nil {
			return err
		}
	}
	return nil
}

// onlineSize is the size from which a follower builds indexes beside its writers.
const onlineSize = 64 << 10

func (s *session) buildsOnline(changes []store.Change) (bool, error) {
	if len(changes) == 0 || slices.ContainsFunc(changes, func(c store.Change) bool { return !c.Optional }) {
		return false, nil
	}
	snapshot, err := s.txn.kv.Latest()
	if err != nil {
		return false, err
	}
	size, err := s.server.rows.EstimateSize(snapshot, s.database)
	progress, _ := s.schema.Progress()
	return size >= onlineSize || progress.Building, err
}

// applyOnline applies changes that only add indexes. It starts over if it was interrupted before.
func (s *session) applyOnline() error {
	indexes, err := s.schema.Stage(s.txn.kv)
	for _, x := range indexes {
		if err == nil { // waits for the writers that do not know the index
			err = s.lock(x.Table, kv.Share, kv.Wait)
		}
		if err == nil {
			err = cmp.Or(s.rows.Free(s.txn.kv, x.Storage), s.rows.StartBuild(s.txn.kv, x))
		}
	}
	if err == nil {
		err = s.commit()
	}
	if err != nil {
		return err
	}
	s.begin()
	for _, x := range indexes {
		if err := exec.BuildOnline(s.alterSession(nil), s.schema.Catalog().Relation(x.Table), x.OID, func(int) {}); err != nil {
			return err
		}
	}
	changes, err := s.schema.Next(s.Context(), s.txn.kv)
	if err == nil {
		s.schema.Complete(changes)
	}
	return err
}

// failedCatchUp is the error of a change that a follower's rows do not fit.
type failedCatchUp struct{ error }

func (f failedCatchUp) Unwrap() error { return f.error }

const catchUpHint = "Writes to the leader's rows are not replayed: write a backfill as a DEFAULT or as ALTER ... USING. " +
	"Mend this database's rows, and then reconnect or call sqld.catch_up()."

func (s *session) recordFailure(version uint64, cause *pgerror.Error) error {
	progress := store.Progress{Version: version, Failure: cause.Message}
	if cause.Detail != "" {
		progress.Failure += ": " + cause.Detail
	}
	s.begin()
	if err := s.schema.Fail(s.Context(), s.txn.kv, progress); err != nil {
		return err
	}
	if err := s.commit(); err != nil {
		return err
	}
	e := *cause
	e.Message, e.Hint, e.Position = "the schema change cannot be applied: "+e.Message, catchUpHint, 0
	return failedCatchUp{&e}
}

// keepUp comes before each transaction of a follower. One that is stuck goes on
// with the schema that it has; each session tries once more, and says so.
func (s *session) keepUp() error {
	progress, head := s.schema.Progress()
	if progress.Version >= head || progress.Failure != "" && s.toldStuck {
		return nil
	}
	c := s.server.catchUp(s.database)
	patience := time.After(time.Until(c.started.Add(indexPatience)))
	for {
		select {
		case <-s.Context().Done():
			return s.Interrupted()
		case <-patience:
			if needed, err := s.schema.Needs(head); err != nil || !needed {
				return err
			}
		case <-c.done:
			if _, stuck := c.err.(failedCatchUp); stuck {
				s.warnStuck()
				return nil
			}
			if c.err != nil {
				return c.err
			}
			return s.keepUp() // it may have ended just before the leader's last change
		}
	}
}

func (s *session) warnStuck() {
	progress, head := s.schema.Progress()
	warning := pgerror.New(codeWarning, "this database is at version %d of a schema that is at version %d, because its rows do not fit the next change",
		progress.Version, head).WithDetail("The view sqld.stores has the cause.").WithHint("%s", catchUpHint)
	warning.Severity, s.toldStuck = "WARNING", true
	s.Notice(warning)
}

// manages reports whether the current role owns a database, or its leader.
func (s *session) manages(db *catalog.Database) bool {
	r := s.Resolver()
	return r.Rights.Owns(db) || db.Follows != 0 && r.Rights.Owns(r.Database(db.Follows))
}

func init() {
	fn.Volatile("catch_up(database name = current_database()) void", sessionCall(catchUpNamed)).Schema = catalog.SqldSchema

	r := systemRelation(15100, catalog.SqldSchema, "stores", `database name, follows name, version int8, pending int8, failure text, size int8`)
	r.Virtual = &catalog.Virtual{
		Scan: func(reader *catalog.Reader, yield func([]types.Value) bool) error {
			for db := range reader.Catalog.Databases() {
				if more, err := reader.Env.Session.(*session).yieldStore(db, yield); !more {
					return err
				}
			}
			return nil
		},
		Lookups: []catalog.Lookup{{Column: 1, Find: func(reader *catalog.Reader, name types.Value, yield func([]types.Value) bool) (err error) {
			if db := reader.Catalog.DatabaseNamed(name.Text()); db != nil {
				_, err = reader.Env.Session.(*session).yieldStore(db, yield)
			}
			return err
		}}},
	}
	catalog.RegisterSystemRelation(r)
}

func catchUpNamed(s *session, args []types.Value) (types.Value, error) {
	db := s.Resolver().DatabaseNamed(args[0].Text())
	switch {
	case db == nil:
		return void, pgerror.New(pgerror.InvalidCatalogName, `database "%s" does not exist`, args[0].Text())
	case db.Follows == 0:
		return void, pgerror.New(pgerror.WrongObjectType, `database "%s" follows no other`, db.Name)
	case !s.manages(db):
		return void, pgerror.New(pgerror.InsufficientPrivilege, "must be owner of database %s or of its leader", db.Name)
	case db.OID == s.database && (s.txn.block || s.txn.implicit): // it would wait for this transaction's locks
		return void, pgerror.New(pgerror.ActiveSQLTransaction, "sqld.catch_up() cannot run inside a transaction block")
	}
	c := s.server.catchUp(db.OID)
	select {
	case <-s.Context().Done():
		return void, s.Interrupted()
	case <-c.done:
	}
	if c.err != nil {
		return void, new(*condition(c.err)) // others may have the same one
	}
	return void, nil
}

// yieldStore gives the row of sqld.stores for a database, if the current role manages it.
func (s *session) yieldStore(db *catalog.Database, yield func([]types.Value) bool) (more bool, err error) {
	if err := s.Interrupted(); err != nil || !s.manages(db) {
		return err == nil, err
	}
	txn := s.server.db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.Snapshot()
	if err != nil {
		return false, err
	}
	size, err := s.server.rows.EstimateSize(snapshot, db.OID)
	if err != nil {
		return false, err
	}
	var follows, version, pending, failure types.Value
	switch {
	case db.Followed:
		head, err := s.server.catalogs.Head(db.OID)
		if err != nil {
			return false, err
		}
		version = integer(head)
	case db.Follows != 0:
		progress, exists, err := store.ProgressAt(snapshot, db.OID)
		if !exists {
			return err == nil, err
		}
		head, err := s.server.catalogs.Head(db.Follows)
		if err != nil {
			return false, err
		}
		follows = types.NewText(s.Resolver().Database(db.Follows).Name)
		if version, pending = integer(progress.Version), integer(head-progress.Version); progress.Failure != "" {
			failure = types.NewText(progress.Failure)
		}
	}
	return yield([]types.Value{types.NewText(db.Name), follows, version, pending, failure, types.NewInt(size)}), nil
}
