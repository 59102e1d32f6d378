package sql

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sqld/sqld/internal/machine"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner"
)

// CheckSetting implements setting.Owner.
func (s *session) CheckSetting(d *setting.Definition, v setting.Value) (setting.Value, error) {
	switch d {
	case setting.TransactionIsolation, setting.TransactionReadOnly, setting.TransactionDeferrable:
		return v, s.checkMode(d, v)
	case setting.Role, setting.SessionAuthorization:
		return s.checkRole(d, v.Text)
	case setting.AsOf:
		return s.checkAsOf(v.Text)
	case setting.ClientEncoding:
		encoding := charset.Named(v.Text)
		if encoding == nil {
			return v, d.Invalid(v.Text)
		}
		v.Text = encoding.Name
	case setting.DateStyle:
		style, order, err := datetime.ParseDateStyle(v.Text, s.env.DateStyle, s.env.DateOrder)
		return setting.Value{Text: datetime.FormatDateStyle(style, order)}, err
	case setting.TimeZone:
		zone, err := datetime.LoadZone(v.Text)
		if err != nil {
			return v, err
		}
		v.Text = zone.String()
	case setting.SearchPath:
		if _, ok := setting.SplitIdentifiers(v.Text); !ok {
			return v, d.Invalid(v.Text).WithDetail("List syntax is invalid.")
		}
	case setting.TextSearchConfig:
		config, err := types.RegConfig.Parse(s.env, v.Text)
		if err != nil {
			return v, d.Invalid(v.Text)
		}
		o := catalog.Get[*catalog.TextConfig](s.Resolver().Catalog, catalog.OID(config.Int()))
		if o == nil {
			return v, d.Invalid(v.Text)
		}
		v.Text = parser.QuoteIdent(s.Resolver().SchemaName(o.Schema)) + "." + parser.QuoteIdent(o.Name)
	case setting.ApplicationName:
		v.Text = printable(v.Text)
	case setting.DisabledRules:
		return checkRules(v.Text)
	case setting.Seed: // it acts once, and is never undone
		seed, _ := strconv.ParseFloat(v.Text, 64)
		_, err := fn.Functions("setseed")[0].Body.Scalar(nil)(s.env, []types.Value{types.NewFloat(seed)})
		return v, err
	}
	return v, nil
}

// SettingChanged implements setting.Owner. The value has passed CheckSetting.
func (s *session) SettingChanged(d *setting.Definition, v setting.Value) {
	s.unsent = s.unsent || d.Reported
	switch d {
	case setting.Role, setting.SessionAuthorization:
		s.settings.Put(setting.IsSuperuser, setting.BoolValue(s.isSuperuser(s.outerRole())), setting.AsDefault)
	case setting.AsOf:
		if s.past = (past{}); v.Text != "" {
			s.past.moment = time.UnixMicro(v.Number)
		}
	case setting.ClientEncoding:
		s.encoding = charset.Named(v.Text)
	case setting.DateStyle:
		s.env.DateStyle, s.env.DateOrder, _ = datetime.ParseDateStyle(v.Text, s.env.DateStyle, s.env.DateOrder)
	case setting.IntervalStyle:
		s.env.IntervalStyle, _ = datetime.ParseIntervalStyle(v.Text)
	case setting.TimeZone:
		if zone, err := datetime.LoadZone(v.Text); err == nil {
			s.env.TimeZone = zone
		}
	case setting.ExtraFloatDigits:
		s.env.ExtraFloatDigits = int(v.Number)
	case setting.ByteaOutput:
		s.env.EscapeBytea = v.Text == "escape"
	case setting.ApplicationName:
		s.activity.rename(v.Text)
	case setting.LockTimeout:
		s.store.SetLockTimeout(s.milliseconds(d))
	case setting.DeadlockTimeout:
		s.store.SetDeadlockTimeout(s.milliseconds(d))
	}
	s.scope.settled = false
}

func (s *session) milliseconds(d *setting.Definition) time.Duration {
	return time.Duration(s.settings.Get(d).Number) * time.Millisecond
}

// reportSettings tells the client of the changes to the settings that it follows.
func (s *session) reportSettings() {
	if !s.unsent {
		return
	}
	s.unsent = false
	for d := range setting.Definitions() {
		if !d.Reported {
			continue
		}
		if last, told := s.reported[d]; !told || last != s.settings.Get(d).Text {
			s.reported[d] = s.settings.Get(d).Text
			s.conn.ParameterStatus(d.Name, s.encoding.EncodeLoosely(s.reported[d]))
		}
	}
}

// printable returns a name that is safe to show to other users.
func printable(name string) string {
	const longest = 63
	clean := []byte(name[:min(len(name), longest)])
	for i, c := range clean {
		if c < ' ' || c > '~' {
			clean[i] = '?'
		}
	}
	return string(clean)
}

func (s *session) checkNotDefiner(d *setting.Definition) error {
	if s.definer != 0 && (d == setting.Role || d == setting.SessionAuthorization) {
		return pgerror.New(pgerror.InsufficientPrivilege, `cannot set parameter "%s" within security-definer function`, d.Name)
	}
	return nil
}

func (s *session) checkRole(d *setting.Definition, name string) (setting.Value, error) {
	if err := s.checkNotDefiner(d); err != nil || d == setting.Role && name == "none" {
		return setting.Value{Text: name}, err
	}
	c := s.schema.Catalog()
	role := c.RoleNamed(name)
	switch {
	case role == nil:
		return setting.Value{}, pgerror.New(pgerror.InvalidParameterValue, `role "%s" does not exist`, name)
	case d == setting.Role && !c.Rights(s.sessionRole(), s.database).CanBecome(role.OID):
		return setting.Value{}, pgerror.New(pgerror.InsufficientPrivilege, `permission denied to set role "%s"`, name)
	case d == setting.SessionAuthorization && role.OID != s.login && !s.isSuperuser(s.login):
		return setting.Value{}, pgerror.New(pgerror.InsufficientPrivilege, `permission denied to set session authorization "%s"`, name)
	}
	return setting.Value{Text: name, Number: int64(role.OID)}, nil
}

func (s *session) roleName(role catalog.OID) (string, error) {
	if def := s.schema.Catalog().Role(role); def != nil {
		return def.Name, nil
	}
	return "", pgerror.New(pgerror.UndefinedObject, "invalid role OID: %d", role)
}

func splitRules(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' })
}

// checkRules spells each rule as the optimizer does, since SET folds bare words to lower case.
func checkRules(list string) (setting.Value, error) {
	known, names := planner.RuleNames(), splitRules(list)
	for i, name := range names {
		at := slices.IndexFunc(known, func(rule string) bool { return strings.EqualFold(rule, name) })
		if at < 0 {
			return setting.Value{}, setting.DisabledRules.Invalid(name).WithHint("The rules are %s.", strings.Join(known, ", "))
		}
		names[i] = known[at]
	}
	return setting.Value{Text: strings.Join(names, ", ")}, nil
}

// workers returns how many cores one statement may keep busy.
func (s *session) workers() int {
	return min(machine.Cores(), int(s.settings.Get(setting.ParallelWorkers).Number))
}
