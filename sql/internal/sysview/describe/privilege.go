package describe

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// inquiry answers for one role about the object with an OID. Args are those after the object.
type inquiry func(s *Scan, rights catalog.Rights, oid catalog.OID, args []types.Value) types.Value

// The languages and tablespaces, which are all built in.
var (
	Languages   = map[string]catalog.OID{"internal": 12, "c": 13, "sql": 14, "plpgsql": 13563}
	Tablespaces = map[string]catalog.OID{"pg_default": 1663, "pg_global": 1664}
)

func init() {
	declareInquiry("has_table_privilege", "text", "", relationNamed, held(catalog.TableACL, relationOrIndex))
	declareInquiry("has_sequence_privilege", "text", "", relationNamed, held(catalog.SequenceACL, func(s *Scan, oid catalog.OID) catalog.Object {
		o := relationOrIndex(s, oid)
		if o != nil && catalog.ACLKindOf(o) != catalog.SequenceACL {
			fail(s, pgerror.WrongObjectType, `"%s" is not a sequence`, o.Head().Name)
		}
		return o
	}))
	declareInquiry("has_any_column_privilege", "text", "", relationNamed, heldOnColumns)
	declareInquiry("has_column_privilege", "text", "text, ", relationNamed, heldOnColumns)
	declareInquiry("has_column_privilege", "text", "int2, ", relationNamed, heldOnColumns)
	declareInquiry("has_schema_privilege", "text", "", schemaNamed, held(catalog.SchemaACL, ofClass(catalog.ClassSchema)))
	declareInquiry("has_database_privilege", "text", "", databaseNamed, held(catalog.DatabaseACL, ofClass(catalog.ClassDatabase)))
	declareInquiry("has_function_privilege", "text", "", functionWithSignature, held(catalog.RoutineACL, func(s *Scan, oid catalog.OID) catalog.Object {
		if f := s.FunctionByOID(oid); f != nil {
			return s.Definition(f)
		}
		return nil
	}))
	declareInquiry("has_type_privilege", "text", "", typeNamed, held(catalog.TypeACL, typeObject))
	declareInquiry("has_language_privilege", "text", "", among("language", Languages), func(s *Scan, rights catalog.Rights, oid catalog.OID, args []types.Value) types.Value {
		trusted := oid == Languages["sql"] || oid == Languages["plpgsql"]
		return answer(s, args[0], catalog.Usage, Choose(trusted || rights.Superuser(), catalog.Usage, 0), Choose(rights.Superuser(), catalog.Usage, 0))
	})
	declareInquiry("has_tablespace_privilege", "text", "", among("tablespace", Tablespaces), func(s *Scan, rights catalog.Rights, _ catalog.OID, args []types.Value) types.Value {
		all := Choose(rights.Superuser(), catalog.Create, 0)
		return answer(s, args[0], catalog.Create, all, all)
	})
	for _, kind := range []string{"server", "foreign_data_wrapper"} {
		declareInquiry("has_"+kind+"_privilege", "text", "", among(kind, nil), func(*Scan, catalog.Rights, catalog.OID, []types.Value) types.Value { return types.Null })
	}
	declareInquiry("pg_has_role", "name", "", roleNamed, hasRole)
}

// declareInquiry declares a function for each way to name the role, or to leave it out, and to name the object.
func declareInquiry(name, nameType, detail string, find func(*Scan, string) catalog.OID, ask inquiry) {
	for _, role := range []string{"", "name, ", "oid, "} {
		for _, object := range []string{nameType, "oid"} {
			fn.Stable(name+"("+role+object+", "+detail+"text) bool", Function(func(s *Scan, args []types.Value) types.Value {
				rights := s.Rights
				if role != "" {
					rights, args = s.Catalog.Rights(roleOrPublic(s, args[0]), s.CurrentDatabase().OID), args[1:]
				}
				return ask(s, rights, oidOrNamed(s, args[0], find), args[1:])
			}))
		}
	}
}

func oidOrNamed(s *Scan, v types.Value, find func(*Scan, string) catalog.OID) catalog.OID {
	if v.IsInline() {
		return OIDOf(v)
	}
	return find(s, v.Text())
}

func roleOrPublic(s *Scan, v types.Value) catalog.OID {
	if !v.IsInline() && v.Text() == "public" {
		return catalog.Public
	}
	return oidOrNamed(s, v, roleNamed)
}

func databaseNamed(s *Scan, name string) catalog.OID {
	if d := s.DatabaseNamed(name); d != nil {
		return d.OID
	}
	return fail(s, pgerror.InvalidCatalogName, `database "%s" does not exist`, name)
}

func among(kind string, known map[string]catalog.OID) func(*Scan, string) catalog.OID {
	return func(s *Scan, name string) catalog.OID {
		if known[name] == 0 {
			return fail(s, pgerror.UndefinedObject, `%s "%s" does not exist`, kind, name)
		}
		return known[name]
	}
}

func ofClass(class catalog.Class) func(*Scan, catalog.OID) catalog.Object {
	return func(s *Scan, oid catalog.OID) catalog.Object {
		if o := s.Object(oid); o != nil && o.Class() == class {
			return o
		}
		return nil
	}
}

var relationOrIndex = ofClass(catalog.ClassRelation)

// typeObject returns what holds a type's privileges. An array has those of its element.
func typeObject(s *Scan, oid catalog.OID) catalog.Object {
	if s.Type(oid) == nil {
		return nil
	}
	t := &catalog.Type{Header: catalog.Header{Owner: catalog.BootstrapRole}}
	if root := s.RootOf(oid); root != nil {
		t.Owner, t.ACL = root.Head().Owner, Choose(catalog.ACLKindOf(root) == catalog.TypeACL, root.Head().ACL, nil)
	}
	return t
}

// parsePrivileges returns the privileges in a list, and apart from them those WITH GRANT OPTION.
func parsePrivileges(s *Scan, list string, allowed catalog.Privileges) (plain, grantable catalog.Privileges) {
	for item := range strings.SplitSeq(list, ",") {
		name, option := strings.CutSuffix(strings.ToUpper(strings.TrimSpace(item)), " WITH GRANT OPTION")
		switch p, _ := catalog.ParsePrivilege(name); {
		case name == "RULE" && allowed&catalog.Truncate != 0: // nobody has had it since PostgreSQL 8.2
		case p&allowed == 0:
			fail(s, pgerror.InvalidParameterValue, `unrecognized privilege type: "%s"`, strings.TrimSpace(item))
		case option:
			grantable |= p
		default:
			plain |= p
		}
	}
	return plain, grantable
}

// answer is true if any privilege in the list is held.
func answer(s *Scan, list types.Value, allowed, held, grantable catalog.Privileges) types.Value {
	plain, withOption := parsePrivileges(s, list.Text(), allowed)
	return Bool(plain&held|withOption&grantable != 0)
}

func held(kind catalog.ACLKind, object func(*Scan, catalog.OID) catalog.Object) inquiry {
	return func(s *Scan, rights catalog.Rights, oid catalog.OID, args []types.Value) types.Value {
		var held, grantable catalog.Privileges
		o := object(s, oid)
		if o != nil {
			held, grantable = rights.Held(o)
		}
		return If(o != nil, answer(s, args[0], kind.All(), held, grantable))
	}
}

// heldOnColumns asks about the column that args start with, or about any if there is only the list.
func heldOnColumns(s *Scan, rights catalog.Rights, oid catalog.OID, args []types.Value) types.Value {
	r := s.Relation(oid)
	if r == nil {
		return held(catalog.TableACL, relationOrIndex)(s, rights, oid, args[len(args)-1:])
	}
	columns := r.LiveColumns()
	if named := args[0]; len(args) > 1 {
		i := slices.IndexFunc(columns, func(c *catalog.Column) bool { return named.Identical(Int(c.ID)) || named.Identical(Text(c.Name)) })
		switch {
		case i >= 0:
			columns = columns[i : i+1]
		case named.IsInline() && named.Int() >= 0:
			return types.Null
		case named.IsInline() || slices.ContainsFunc(SystemColumns, func(c *catalog.Column) bool { return c.Name == named.Text() }):
			columns = nil
		default:
			fail(s, pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, named.Text(), r.Name)
		}
	}
	held, grantable := rights.Held(r)
	for _, c := range columns {
		more, moreGrantable := rights.HeldOnColumn(r, c)
		held, grantable = held|more, grantable|moreGrantable
	}
	return answer(s, args[len(args)-1], catalog.ColumnPrivileges, held, grantable)
}

// SystemColumns are those that pg_attribute lists for every table.
var SystemColumns = []*catalog.Column{
	{ID: -6, Name: "tableoid", Type: types.Oid, NotNull: true}, {ID: -5, Name: "cmax", Type: types.CID, NotNull: true},
	{ID: -4, Name: "xmax", Type: types.XID, NotNull: true}, {ID: -3, Name: "cmin", Type: types.CID, NotNull: true},
	{ID: -2, Name: "xmin", Type: types.XID, NotNull: true}, {ID: -1, Name: "ctid", Type: types.TID, NotNull: true},
}

func hasRole(s *Scan, rights catalog.Rights, role catalog.OID, args []types.Value) types.Value {
	has := false
	for item := range strings.SplitSeq(args[0].Text(), ",") {
		kind, option, _ := strings.Cut(strings.ToUpper(strings.TrimSpace(item)), " ")
		switch {
		case kind != "MEMBER" && kind != "USAGE" || !slices.Contains([]string{"", "WITH GRANT OPTION", "WITH ADMIN OPTION"}, option):
			fail(s, pgerror.InvalidParameterValue, `unrecognized privilege type: "%s"`, strings.TrimSpace(item))
		case option != "":
			has = has || rights.Administers(role)
		default:
			has = cmp.Or(has, rights.ActsAs(role), kind == "MEMBER" && rights.CanBecome(role))
		}
	}
	return Bool(has)
}

func init() {
	restricted := func(s *Scan, oid catalog.OID) types.Value {
		r := s.Relation(oid)
		return Bool(r != nil && s.Rights.Restricted(r))
	}
	ofOID("row_security_active(oid) bool", restricted)
	fn.Stable("row_security_active(text) bool", Function(func(s *Scan, args []types.Value) types.Value {
		class, err := types.RegClass.Parse(s.Env, args[0].Text())
		if !s.Check(err) {
			return types.Null
		}
		return restricted(s, OIDOf(class))
	}))
}
