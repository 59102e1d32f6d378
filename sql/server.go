package sql

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/internal/scram"
	"github.com/sqld/sqld/kv"
	_ "github.com/sqld/sqld/sql/internal/builtin" // declares the types and functions
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/notify"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/stats"
)

// DefaultMaxConnections is the default of Options.MaxConnections.
const DefaultMaxConnections = 1000

// Options configures a Server.
type Options struct {
	// Password, if set, becomes the password of the role postgres, and every
	// login needs one. Otherwise clients on a loopback address are trusted.
	Password       string
	MaxConnections int
	Logger         *slog.Logger
	// SlowStatement, unless zero, is the default of log_min_duration_statement.
	SlowStatement time.Duration
	Monitor       Monitor
}

// Server is a cluster of databases in one store. It is a pgwire.Handler.
type Server struct {
	options  Options
	db       *kv.DB
	tempFile func() (kv.TempFile, error) // db's, bound once
	rows     *rowstore.Cluster
	catalogs *store.Store
	stats    *stats.Registry
	plans    planCache
	// maxWorkMem is the most bytes that work_mem can give.
	maxWorkMem int
	catchUps   catchUps
	hub        notify.Hub
	started    time.Time
	lastXID    atomic.Uint64

	unwatchHeap func()

	mu       sync.Mutex
	sessions map[int32]*session
}

// Open returns the server of db, which it sets up if that is empty. If db
// is shared, each of its processes may open one.
func Open(ctx context.Context, db *kv.DB, o Options) (*Server, error) {
	o.MaxConnections, o.Logger = cmp.Or(o.MaxConnections, DefaultMaxConnections), cmp.Or(o.Logger, slog.Default())
	rows := rowstore.New(db)
	statistics := stats.NewRegistry(rows)
	rows.Freed = statistics.Forget
	catalogs, err := store.Open(ctx, db, rows)
	if err != nil {
		statistics.Close()
		return nil, err
	}
	srv := &Server{options: o, db: db, tempFile: db.TempFile, rows: rows, catalogs: catalogs, stats: statistics, started: time.Now(), sessions: map[int32]*session{}}
	srv.maxWorkMem = heap.MaxRows()
	srv.catchUps.running = map[catalog.OID]*catchUp{}
	srv.catchUps.ctx, srv.catchUps.stop = context.WithCancel(context.Background())
	srv.unwatchHeap = heap.Watch(srv.relieve)
	srv.lastXID.Store(uint64(srv.started.UnixMicro())) // so that they grow across restarts too
	if db.Shared() {
		db.Listen(srv.hear)
		err = catalogs.LoadCluster()
	}
	if err == nil && o.Password != "" {
		err = srv.setPassword(ctx, o.Password)
	}
	return srv, err
}

// Close saves what the server keeps in memory. Call it after the last session, and before closing the store.
func (srv *Server) Close() error {
	srv.unwatchHeap()
	srv.catchUps.stop()
	srv.catchUps.workers.Wait()

	srv.stats.Close()
	defer srv.catalogs.Close()
	return srv.rows.Close()
}

func (srv *Server) setPassword(ctx context.Context, password string) error {
	edits, err := srv.catalogs.Connect(ctx, catalog.Template0Database)
	if err != nil {
		return err
	}
	defer edits.Close()
	role := catalog.Clone(edits.Catalog().Role(catalog.BootstrapRole))
	role.Verifier, role.ValidUntil = scram.NewVerifier(password), time.Time{}
	edits.Apply([]catalog.Root{role}, nil)
	_, err = edits.Commit(srv.db.Begin(kv.ReadCommitted))
	return err
}

// allSessions returns the sessions in the order of their ids.
func (srv *Server) allSessions() []*session {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	return slices.SortedFunc(maps.Values(srv.sessions), func(a, b *session) int { return cmp.Compare(a.id, b.id) })
}

func (srv *Server) session(id int32) *session {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	return srv.sessions[id]
}

// reliefTimeout is how long a statement has to end before another is chosen too.
const reliefTimeout = 100 * time.Millisecond

// relieve ends a statement for want of memory, or all of them if that is dire.
// The runtime cannot tell whose the memory is. The suspect is the newest statement
// that was running when it became short: an older one, such as a backup, had got
// by until then, and a newer one has had little time.
func (srv *Server) relieve(shortage heap.Shortage) bool {
	type suspect struct {
		*session
		since time.Time
	}
	var suspects []suspect
	for _, s := range srv.allSessions() {
		if since, running := s.activity.runningSince(); running && since.Before(shortage.Until) && (shortage.Dire || s.activity.interrupted() == nil) {
			suspects = append(suspects, suspect{s, since})
		}
	}
	if len(suspects) == 0 {
		return false
	}
	if !shortage.Dire {
		slices.SortFunc(suspects, func(a, b suspect) int { return a.since.Compare(b.since) })
		later, _ := slices.BinarySearchFunc(suspects, shortage.Since, func(s suspect, t time.Time) int { return s.since.Compare(t) })
		suspects = suspects[max(later-1, 0):][:1]
	}
	for _, s := range suspects {
		srv.options.Logger.Warn("ending a statement for want of memory", "pid", s.id)
		s.activity.cancel(heap.Exhausted())
	}
	unwinding := func(s suspect) bool { return s.activity.interrupted() != nil }
	for start := time.Now(); slices.ContainsFunc(suspects, unwinding) && time.Since(start) < reliefTimeout; {
		time.Sleep(time.Millisecond)
	}
	return true
}
