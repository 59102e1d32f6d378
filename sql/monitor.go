package sql

import (
	"time"

	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/setting"
)

// maxLoggedQuery is how many bytes of a statement go into the log.
const maxLoggedQuery = 2000

// Monitor hears what clients do, from many goroutines at once.
type Monitor interface {
	// Statement follows each simple query, and each execution of a portal.
	Statement(time.Duration)
	// Failure follows each error that is sent to a client.
	Failure(sqlstate string)
}

// Sessions counts the sessions in each state that pg_stat_activity can show.
func (srv *Server) Sessions() map[string]int {
	counts := map[string]int{}
	for _, state := range activityStates {
		counts[state] = 0
	}
	for _, s := range srv.allSessions() {
		counts[activityStates[s.activity.current().idle]]++
	}
	return counts
}

// loggedQuery is the statement in progress, as the log may have it.
func (s *session) loggedQuery() string { return lexer.Redact(s.source, maxLoggedQuery) }

// account is deferred by a message that runs statements, which began at start.
func (s *session) account(start time.Time) {
	o, slow := &s.server.options, s.milliseconds(setting.SlowStatement)
	if o.Monitor == nil && slow < 0 {
		return
	}
	took := time.Since(start)
	if o.Monitor != nil {
		o.Monitor.Statement(took)
	}
	if slow < 0 || took < slow {
		return
	}
	// The session's own catalog may be that of a transaction that has failed.
	cluster, attributes := s.server.catalogs.Cluster(), []any{"duration", took, "pid", s.id}
	if database, role := cluster.Database(s.database), cluster.Role(s.login); database != nil && role != nil {
		attributes = append(attributes, "database", database.Name, "user", role.Name)
	}
	o.Logger.Info("slow statement", append(attributes, "query", s.loggedQuery())...)
}
