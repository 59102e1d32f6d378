package sql

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
)

func (s *session) runSet(n *pg.VariableSetStmt) (tag string, err error) {
	scope := setting.ForSession
	if n.IsLocal {
		if scope = setting.ForTransaction; !s.inBlock() {
			s.warn(pgerror.NoActiveSQLTransaction, "%v", needsBlock("SET LOCAL"))
		}
	}
	switch n.Kind {
	case pg.VariableSetKind_VAR_RESET_ALL:
		s.settings.ResetAll()
		return "RESET", nil
	case pg.VariableSetKind_VAR_RESET:
		return "RESET", s.reset(n.Name, scope)
	case pg.VariableSetKind_VAR_SET_DEFAULT:
		return "SET", s.reset(n.Name, scope)
	case pg.VariableSetKind_VAR_SET_CURRENT:
		text, ok := s.Setting(n.Name)
		if !ok {
			return "", setting.Unrecognized(n.Name)
		}
		return "SET", s.set(n.Name, text, scope)
	case pg.VariableSetKind_VAR_SET_MULTI:
		return "SET", s.setTransaction(n, scope)
	}
	text, err := setting.Flatten(n.Name, n.Args)
	if err != nil {
		return "", err
	}
	return "SET", s.set(n.Name, text, scope)
}

func (s *session) setTransaction(n *pg.VariableSetStmt, scope setting.Scope) error {
	switch n.Name {
	case "TRANSACTION":
		if !s.inBlock() {
			s.warn(pgerror.NoActiveSQLTransaction, "%v", needsBlock("SET TRANSACTION"))
		}
		return s.setModes(n.Args, "", setting.ForTransaction)
	case "SESSION CHARACTERISTICS":
		return s.setModes(n.Args, "default_", scope)
	}
	return s.importSnapshot(n.Args[0].GetAConst().GetSval().GetSval())
}

func (s *session) set(name, text string, scope setting.Scope) error {
	d, err := s.settings.Declare(name)
	if err == nil {
		err = s.settings.Set(d, text, scope)
	}
	if err == nil && d == setting.SessionAuthorization {
		s.settings.Put(setting.Role, setting.Value{Text: "none"}, scope)
	}
	return err
}

func (s *session) reset(name string, scope setting.Scope) error {
	d, err := s.settings.Declare(name)
	if err != nil {
		return err
	}
	if err := s.checkNotDefiner(d); err != nil {
		return err
	}
	if d == setting.SessionAuthorization {
		s.settings.Put(setting.Role, s.settings.Default(setting.Role), scope)
	}
	return s.settings.Reset(d, scope)
}

// Setting implements types.Session.
func (s *session) Setting(name string) (string, bool) {
	switch d := s.settings.Find(name); d {
	case nil:
		return "", false
	case setting.Seed:
		return "unavailable", true
	default:
		return s.settings.Get(d).Text, true
	}
}

func textColumns(names ...string) []plan.Output {
	columns := make([]plan.Output, len(names))
	for i, name := range names {
		columns[i] = plan.Output{Name: name, Type: types.Text}
	}
	return columns
}

func (s *session) showColumns(name string) ([]plan.Output, error) {
	if strings.EqualFold(name, "all") {
		return textColumns("name", "setting", "description"), nil
	}
	d := s.settings.Find(name)
	if d == nil {
		return nil, setting.Unrecognized(name)
	}
	return textColumns(d.Name), nil
}

func (s *session) show(name string) (result, error) {
	columns, err := s.showColumns(name)
	if err != nil {
		return result{}, err
	}
	if text, ok := s.Setting(name); ok {
		return s.listing("SHOW", columns, []types.Value{types.NewText(text)})
	}
	var rows [][]types.Value
	for d := range setting.Definitions() {
		if !d.Hidden {
			rows = append(rows, []types.Value{types.NewText(d.Name), types.NewText(s.settings.Get(d).Text), types.NewText(d.Description)})
		}
	}
	return s.listing("SHOW", columns, rows...)
}

func (s *session) discard(what pg.DiscardMode) (tag string, err error) {
	switch what {
	case pg.DiscardMode_DISCARD_PLANS: // no plan outlives what it rests on
		return "DISCARD PLANS", nil
	case pg.DiscardMode_DISCARD_SEQUENCES:
		s.forgetSequences()
		return "DISCARD SEQUENCES", nil
	case pg.DiscardMode_DISCARD_TEMP:
		return "DISCARD TEMP", s.dropTemporary()
	}
	const all = "DISCARD ALL"
	if err := s.refuseBlock(all); err != nil {
		return "", err
	}
	if err := s.reset(setting.SessionAuthorization.Name, setting.ForSession); err != nil {
		return "", err
	}
	s.closePortals(func(p *portal) bool { return !p.busy })
	s.settings.ResetAll()
	s.listener.Unlisten("")
	s.store.UnlockAll()
	s.forgetSequences()
	if _, err := s.deallocate(""); err != nil {
		return "", err
	}
	if err := s.dropTemporary(); err != nil {
		return "", err
	}
	return all, s.commit()
}
