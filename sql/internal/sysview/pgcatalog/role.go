package pgcatalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/datetime"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

type membership struct {
	catalog.Membership
	member catalog.OID
}

// scopedSettings are the settings of a role, of a database, or of a role in a database.
type scopedSettings struct {
	database, role catalog.OID
	settings       []catalog.Setting
}

func init() {
	roles := Source[*catalog.Role]{Fixed: 10, All: func(s *Scan) (all []*catalog.Role) {
		return slices.AppendSeq(all, catalog.All[*catalog.Role](s.Catalog))
	}}
	byName := func(s *Scan, key types.Value) []*catalog.Role { return Present(s.RoleNamed(key.Text())) }
	keys := Keys[*catalog.Role]{"oid": ByOID[*catalog.Role], "usesysid": ByOID[*catalog.Role], "rolname": byName, "usename": byName}
	users := Where(func(r *catalog.Role) bool { return r.Login })
	Define("pg_authid", roles, Itself, secretRoleCell, keys)
	Define("pg_shadow", roles, users, secretRoleCell, keys)
	Define("pg_roles", roles, Itself, roleCell, keys)
	Define("pg_user", roles, users, roleCell, keys)
	Define("pg_group", roles, Where(func(r *catalog.Role) bool { return !r.Login }), roleCell, nil)
	Define("pg_auth_members", roles, func(_ *Scan, r *catalog.Role) []membership {
		return Map(r.MemberOf, func(m catalog.Membership) membership { return membership{m, r.OID} })
	}, membershipCell, Keys[*catalog.Role]{"member": ByOID[*catalog.Role]})
	Define("pg_db_role_setting", Objects[catalog.Root](0), settingsOf, settingsCell, nil)
}

// secretRoleCell is for the relations that only superusers may read.
func secretRoleCell(s *Scan, r *catalog.Role, column string) types.Value {
	if column == "rolpassword" || column == "passwd" {
		return Text(r.Verifier)
	}
	return roleCell(s, r, column)
}

func roleCell(s *Scan, r *catalog.Role, column string) types.Value {
	switch column {
	case "oid", "usesysid", "grosysid":
		return Int(r.OID)
	case "rolname", "usename", "groname":
		return Text(r.Name)
	case "rolsuper", "usesuper":
		return Bool(r.Superuser)
	case "rolinherit":
		return Bool(r.Inherit)
	case "rolcreaterole":
		return Bool(r.CreateRole)
	case "rolcreatedb", "usecreatedb":
		return Bool(r.CreateDB)
	case "rolcanlogin":
		return Bool(r.Login)
	case "rolreplication", "userepl":
		return Bool(r.Replication)
	case "rolbypassrls", "usebypassrls":
		return Bool(r.BypassRLS)
	case "rolconnlimit":
		return Int(r.ConnectionLimit)
	case "rolpassword", "passwd":
		return Text("********")
	case "rolvaliduntil", "valuntil":
		return If(!r.ValidUntil.IsZero(), datetime.FromTime(r.ValidUntil).Value())
	case "rolconfig", "useconfig":
		return Settings(settingsIn(r, 0))
	case "grolist":
		var members []types.Value
		for member := range catalog.All[*catalog.Role](s.Catalog) {
			if slices.ContainsFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Role == r.OID }) {
				members = append(members, Int(member.OID))
			}
		}
		return types.NewList(members)
	}
	return types.Null
}

func membershipCell(_ *Scan, m membership, column string) types.Value {
	switch column {
	case "roleid":
		return Int(m.Role)
	case "member":
		return Int(m.member)
	case "grantor":
		return Int(m.Grantor)
	}
	return Bool(m.Admin)
}

func settingsIn(r *catalog.Role, database catalog.OID) (settings []catalog.Setting) {
	for _, s := range r.Settings {
		if s.Database == database {
			settings = append(settings, s.Setting)
		}
	}
	return settings
}

func settingsOf(_ *Scan, root catalog.Root) (rows []scopedSettings) {
	switch o := root.(type) {
	case *catalog.Database:
		return Choose(len(o.Settings) > 0, []scopedSettings{{o.OID, 0, o.Settings}}, nil)
	case *catalog.Role:
		for _, s := range o.Settings {
			if !slices.ContainsFunc(rows, func(row scopedSettings) bool { return row.database == s.Database }) {
				rows = append(rows, scopedSettings{s.Database, o.OID, settingsIn(o, s.Database)})
			}
		}
	}
	return rows
}

func settingsCell(_ *Scan, s scopedSettings, column string) types.Value {
	switch column {
	case "setdatabase":
		return Int(s.database)
	case "setrole":
		return Int(s.role)
	}
	return Settings(s.settings)
}
