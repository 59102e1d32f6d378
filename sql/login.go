package sql

import (
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
)

// Credential implements pgwire.Handler.
func (srv *Server) Credential(startup *pgwire.Startup) (pgwire.Credential, error) {
	if tcp, ok := startup.RemoteAddr.(*net.TCPAddr); ok && tcp.IP.IsLoopback() && srv.options.Password == "" {
		return pgwire.Credential{Trusted: true}, nil
	}
	if err := srv.refresh(); err != nil {
		return pgwire.Credential{}, wireError(condition(err))
	}
	role := srv.catalogs.Cluster().RoleNamed(startup.User)
	if role == nil || !role.ValidUntil.IsZero() && role.ValidUntil.Before(time.Now()) {
		return pgwire.Credential{}, nil
	}
	return pgwire.Credential{Verifier: role.Verifier}, nil
}

// Open implements pgwire.Handler.
func (srv *Server) Open(startup *pgwire.Startup, conn *pgwire.Conn) (pgwire.Session, error) {
	role, database, err := srv.authorize(startup)
	if err != nil {
		return nil, wireError(condition(err))
	}
	s, err := srv.newSession(conn, role.OID, database.OID)
	if err != nil {
		return nil, wireError(condition(err))
	}
	s.client, s.local = startup.RemoteAddr, startup.LocalAddr
	if err = srv.admit(s, role, database); err == nil {
		err = s.configure(startup, role, database)
	}
	if err != nil {
		s.Close()
		return nil, wireError(condition(err))
	}
	s.reportSettings()
	return s, nil
}

func (srv *Server) authorize(startup *pgwire.Startup) (*catalog.Role, *catalog.Database, error) {
	if err := srv.refresh(); err != nil {
		return nil, nil, err
	}
	cluster := srv.catalogs.Cluster()
	role, database := cluster.RoleNamed(startup.User), cluster.DatabaseNamed(startup.Database)
	switch {
	case role == nil:
		return nil, nil, pgerror.New(pgerror.InvalidAuthorizationSpecification, `role "%s" does not exist`, startup.User)
	case !role.Login:
		return nil, nil, pgerror.New(pgerror.InvalidAuthorizationSpecification, `role "%s" is not permitted to log in`, role.Name)
	case database == nil:
		return nil, nil, pgerror.New(pgerror.InvalidCatalogName, `database "%s" does not exist`, startup.Database)
	case !database.AllowConnections:
		return nil, nil, pgerror.New(pgerror.ObjectNotInPrerequisiteState, `database "%s" is not currently accepting connections`, database.Name)
	case !cluster.Rights(role.OID, database.OID).Has(database, catalog.Connect):
		return nil, nil, pgerror.New(pgerror.InsufficientPrivilege, `permission denied for database "%s"`, database.Name).
			WithDetail("User does not have CONNECT privilege.")
	}
	return role, database, nil
}

// admit lists a session, unless a limit on connections is reached.
func (srv *Server) admit(s *session, role *catalog.Role, database *catalog.Database) error {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	reached := func(limit int, counts func(*session) bool) bool {
		if limit < 0 || role.Superuser {
			return false
		}
		for _, other := range srv.sessions {
			if counts(other) {
				limit--
			}
		}
		return limit <= 0
	}
	switch {
	case len(srv.sessions) >= srv.options.MaxConnections:
		return pgerror.New(pgerror.TooManyConnections, "sorry, too many clients already")
	case reached(role.ConnectionLimit, func(other *session) bool { return other.login == role.OID }):
		return pgerror.New(pgerror.TooManyConnections, `too many connections for role "%s"`, role.Name)
	case reached(database.ConnectionLimit, func(other *session) bool { return other.database == database.OID }):
		return pgerror.New(pgerror.TooManyConnections, `too many connections for database "%s"`, database.Name)
	}
	srv.sessions[s.id] = s
	return nil
}

// configure sets the session's defaults: the server's, then those kept for the
// database's leader, the database and the role, then the client's.
func (s *session) configure(startup *pgwire.Startup, role *catalog.Role, database *catalog.Database) error {
	number := func(n int) setting.Value { return setting.Value{Text: strconv.Itoa(n), Number: int64(n)} }
	s.settings.Put(setting.SessionAuthorization, setting.Value{Text: role.Name, Number: int64(role.OID)}, setting.AsDefault)
	s.settings.Put(setting.MaxConnections, number(s.server.options.MaxConnections), setting.AsDefault)
	if s.server.db.Shared() {
		s.settings.Put(setting.Engine, setting.Value{Text: "foundationdb"}, setting.AsDefault)
	}
	s.settings.Put(setting.SSL, setting.BoolValue(startup.TLS), setting.AsDefault)
	if tcp, ok := startup.LocalAddr.(*net.TCPAddr); ok {
		s.settings.Put(setting.Port, number(tcp.Port), setting.AsDefault)
	}
	if slow := s.server.options.SlowStatement; slow > 0 {
		if err := s.settings.Adopt(setting.SlowStatement.Name, strconv.FormatInt(slow.Milliseconds(), 10)); err != nil {
			return err
		}
	}
	asked, err := startupSettings(startup.Parameters)
	if err != nil {
		return err
	}
	s.env.StatementStart = time.Now()
	s.begin()
	defer s.rollback()
	var inherited []catalog.Setting
	if database.Follows != 0 {
		inherited = s.schema.Catalog().Database(database.Follows).Settings
	}
	for _, stored := range slices.Concat(inherited, catalog.LoginSettings(database, role)) {
		if err := s.settings.Adopt(stored.Name, stored.Value); err != nil {
			s.warn(condition(err).Code, "%v", err)
		}
	}
	for _, item := range asked {
		if err := s.set(item.Name, item.Value, setting.AsDefault); err != nil {
			return err
		}
	}
	return nil
}

func startupSettings(parameters map[string]string) (list []catalog.Setting, _ error) {
	words := splitOptions(parameters["options"])
	for i := 0; i < len(words); i++ {
		word := words[i]
		if word == "-c" && i+1 < len(words) {
			i++
			word += words[i]
		}
		name, value, ok := strings.Cut(word[min(2, len(word)):], "=")
		if !ok || !strings.HasPrefix(word, "-c") && !strings.HasPrefix(word, "--") {
			return nil, pgerror.New(pgerror.SyntaxError, "invalid command-line argument for server process: %s", word).
				WithHint("Give each option as -c name=value.")
		}
		list = append(list, catalog.Setting{Name: strings.ReplaceAll(name, "-", "_"), Value: value})
	}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		switch value := parameters[name]; name {
		case "options":
		case "replication":
			if on, ok := types.ParseBool(value); on || !ok {
				return nil, pgerror.Unsupported("replication")
			}
		default:
			list = append(list, catalog.Setting{Name: name, Value: value})
		}
	}
	return list, nil
}

// splitOptions splits at spaces that no backslash escapes.
func splitOptions(options string) (words []string) {
	var word []byte
	for i := 0; i <= len(options); i++ {
		if i == len(options) || options[i] == ' ' || options[i] == '\t' || options[i] == '\n' {
			if len(word) > 0 {
				words, word = append(words, string(word)), nil
			}
			continue
		}
		if options[i] == '\\' && i+1 < len(options) {
			i++
		}
		word = append(word, options[i])
	}
	return words
}
