package setting

import (
	"regexp"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/parser"
)

const identifierPattern = `[A-Za-z_\x{80}-\x{10FFFF}][\w$\x{80}-\x{10FFFF}]*`

var customName = regexp.MustCompile(`^` + identifierPattern + `(\.` + identifierPattern + `)+$`)

// Unrecognized returns the error for a name that no setting has.
func Unrecognized(name string) error {
	return pgerror.New(pgerror.UndefinedObject, `unrecognized configuration parameter "%s"`, name)
}

// custom returns the definition of an application's own setting.
func custom(name string) (*Definition, error) {
	prefix, _, dotted := strings.Cut(strings.ToLower(name), ".")
	if !dotted || prefix == "sqld" {
		return nil, Unrecognized(name)
	}
	if !customName.MatchString(name) || prefix == "plpgsql" {
		return nil, pgerror.New(pgerror.InvalidName, `invalid configuration parameter name "%s"`, name).
			WithDetail("A custom name is two or more identifiers joined by dots, under a prefix that is not reserved.")
	}
	return &Definition{Name: name, Kind: String, Context: User, Hidden: true}, nil
}

// Check tests a value that is stored for later, as by ALTER ROLE SET or a
// function's SET clause, and returns the setting's name in its usual spelling.
func Check(name, value string, superuser bool) (string, error) {
	d := byName[strings.ToLower(name)]
	if d == nil {
		_, err := custom(name)
		return name, err
	}
	if err := d.checkChange(superuser); err != nil {
		return "", err
	}
	_, err := d.parse(value)
	return d.Name, err
}

// CheckReset tests the right to remove a value that was stored for later.
func CheckReset(name string, superuser bool) error {
	if d := byName[strings.ToLower(name)]; d != nil {
		return d.checkChange(superuser)
	}
	return nil
}

func (d *Definition) checkChange(superuser bool) error {
	switch {
	case d.Context == Internal:
		return pgerror.New(pgerror.CantChangeRuntimeParam, `parameter "%s" cannot be changed`, d.Name)
	case d.Context == Postmaster:
		return pgerror.New(pgerror.CantChangeRuntimeParam, `parameter "%s" cannot be changed without restarting the server`, d.Name)
	case d.Context == Superuser && !superuser:
		return pgerror.New(pgerror.InsufficientPrivilege, `permission denied to set parameter "%s"`, d.Name)
	}
	return nil
}

// Flatten returns the text that the arguments of a SET stand for.
func Flatten(name string, args []*pg.Node) (string, error) {
	list := single
	if d := byName[strings.ToLower(name)]; d != nil {
		list = d.list
	}
	if list == single && len(args) > 1 {
		return "", pgerror.New(pgerror.InvalidParameterValue, "SET %s takes only one argument", name)
	}
	items := make([]string, len(args))
	for i, arg := range args {
		if cast := arg.GetTypeCast(); cast != nil { // SET TIME ZONE INTERVAL '…'
			items[i] = "INTERVAL " + parser.QuoteLiteral(cast.Arg.GetAConst().GetSval().GetSval())
			continue
		}
		switch c := arg.GetAConst().GetVal().(type) {
		case *pg.A_Const_Ival:
			items[i] = strconv.Itoa(int(c.Ival.GetIval()))
		case *pg.A_Const_Fval:
			items[i] = c.Fval.Fval
		case *pg.A_Const_Sval:
			if items[i] = c.Sval.Sval; list == identifierList {
				items[i] = parser.QuoteIdent(items[i])
			}
		default:
			return "", pgerror.New(pgerror.SyntaxError, "SET %s takes only constants", name)
		}
	}
	return strings.Join(items, ", "), nil
}

var listItem = regexp.MustCompile(`^\s*(?:"((?:[^"]|"")*)"|([^\s,"][^\s,]*))\s*(,|$)`)

// SplitIdentifiers reads a list such as search_path, and reports whether it is well formed.
func SplitIdentifiers(list string) (names []string, ok bool) {
	for more := strings.TrimSpace(list) != ""; more; {
		match := listItem.FindStringSubmatch(list)
		if match == nil {
			return nil, false
		}
		names = append(names, strings.ReplaceAll(match[1], `""`, `"`)+strings.ToLower(match[2]))
		list, more = list[len(match[0]):], match[3] != ""
	}
	return names, true
}
