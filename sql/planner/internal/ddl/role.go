package ddl

import (
	"fmt"
	"slices"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/internal/scram"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func (p *planner) createsRoles() bool {
	me := p.cat.Role(p.user())
	return me != nil && (me.Superuser || me.CreateRole)
}

// mustManage fails unless the current role may alter and drop another.
func (p *planner) mustManage(role *catalog.Role) {
	if catalog.System().Role(role.OID) != nil {
		fail(pgerror.ReservedName, `role name "%s" is reserved`, role.Name)
	}
	if role.Superuser || role.Replication {
		p.mustBeSuperuser("alter superuser or replication roles")
	}
	if !p.createsRoles() {
		fail(pgerror.InsufficientPrivilege, `permission denied to manage role "%s"`, role.Name)
	}
}

func (p *planner) checkRoleName(name string) {
	if strings.HasPrefix(name, "pg_") {
		panic(pgerror.New(pgerror.ReservedName, `role name "%s" is reserved`, name).WithDetail(`Role names starting with "pg_" are reserved.`))
	}
	if p.cat.RoleNamed(name) != nil {
		fail(pgerror.DuplicateObject, `role "%s" already exists`, name)
	}
}

func (p *planner) createRole(s *pg.CreateRoleStmt) {
	role := &catalog.Role{
		Header:  catalog.Header{OID: p.newOID(), Name: s.Role},
		Inherit: true, Login: s.StmtType == pg.RoleStmtType_ROLESTMT_USER, ConnectionLimit: -1,
	}
	o := optionsOf(s.Options)
	p.roleOptions(role, o)
	if !p.createsRoles() {
		fail(pgerror.InsufficientPrivilege, "permission denied to create role")
	}
	if role.Superuser || role.Replication || role.BypassRLS {
		p.mustBeSuperuser("create superusers, replication users or bypassrls users")
	}
	p.checkRoleName(role.Name)
	p.put(role)
	for _, group := range p.roles(o["addroleto"].GetArg().GetList().GetItems()) {
		p.addMember(group, role, p.user(), false)
	}
	for _, option := range []string{"adminmembers", "rolemembers"} {
		for _, member := range p.roles(o[option].GetArg().GetList().GetItems()) {
			p.addMember(role, member, p.user(), option == "adminmembers")
		}
	}
}

func (p *planner) roles(specs []*pg.Node) (list []*catalog.Role) {
	for _, n := range specs {
		list = append(list, p.role(n.GetRoleSpec()))
	}
	return list
}

func (p *planner) roleOptions(role *catalog.Role, o options) {
	for name, to := range map[string]*bool{
		"superuser": &role.Superuser, "inherit": &role.Inherit, "createrole": &role.CreateRole, "createdb": &role.CreateDB,
		"canlogin": &role.Login, "isreplication": &role.Replication, "bypassrls": &role.BypassRLS,
	} {
		o.flag(name, to)
	}
	setConnectionLimit(o["connectionlimit"], &role.ConnectionLimit)
	if d := o["password"]; d != nil {
		switch password := o.text("password"); {
		case password == "":
			if role.Verifier = ""; d.Arg != nil {
				p.notice("empty string is not a valid password, clearing password")
			}
		case len(password) == len("md5")+32 && strings.Trim(strings.TrimPrefix(password, "md5"), "0123456789abcdef") == "":
			panic(pgerror.Unsupported("an MD5 password hash"))
		default:
			role.Verifier = scram.NewVerifier(password)
		}
	}
	if o["validUntil"] != nil {
		role.ValidUntil = expiry(must(types.TimestampTZ.Parse(p.Env, o.text("validUntil"))))
	}
}

// expiry converts a timestamptz, which counts microseconds from the year 2000.
// Beyond the years that can be stored it is no expiry, or one long past.
func expiry(v types.Value) time.Time {
	epoch := time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
	first, last := time.Date(2, time.January, 1, 0, 0, 0, 0, time.UTC), time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC)
	if v.Int() > last.UnixMicro()-epoch {
		return time.Time{}
	}
	return time.UnixMicro(max(v.Int(), first.UnixMicro()-epoch) + epoch).UTC()
}

func setConnectionLimit(d *pg.DefElem, limit *int) {
	if d.GetArg() == nil {
		return
	}
	if *limit = int(optionInt(d)); *limit < -1 {
		fail(pgerror.InvalidParameterValue, "invalid connection limit: %d", *limit)
	}
}

func (p *planner) alterRole(s *pg.AlterRoleStmt) {
	role, o := p.role(s.Role), optionsOf(s.Options)
	if members := o["rolemembers"]; members != nil && len(o) == 1 {
		for _, member := range p.roles(members.Arg.GetList().GetItems()) {
			if s.Action > 0 {
				p.addMember(role, member, p.user(), false)
			} else {
				p.removeMember(role, member, false)
			}
		}
		return
	}
	if o["rolemembers"] != nil {
		panic(pgerror.Unsupported("changing the members of a role together with its attributes"))
	}
	if ownPassword := role.OID == p.user() && len(o) == 1 && o["password"] != nil; !ownPassword {
		p.mustManage(role)
	}
	if o["superuser"] != nil || o["isreplication"] != nil || o["bypassrls"] != nil {
		p.mustBeSuperuser("change the superuser, replication or bypassrls attribute")
	}
	if edited := edit(p, role, func(role *catalog.Role) { p.roleOptions(role, o) }); role.OID == catalog.BootstrapRole && !edited.Superuser {
		fail(pgerror.InsufficientPrivilege, "permission denied: bootstrap user must be superuser")
	}
}

func (p *planner) alterRoleSet(s *pg.AlterRoleSetStmt) {
	if s.Role == nil && s.Database == "" {
		panic(pgerror.Unsupported("ALTER ROLE ALL without a database"))
	}
	if s.Role == nil {
		p.alterDatabaseSet(&pg.AlterDatabaseSetStmt{Dbname: s.Database, Setstmt: s.Setstmt})
		return
	}
	role := p.role(s.Role)
	if role.OID != p.user() {
		p.mustManage(role)
	}
	var database catalog.OID
	if s.Database != "" {
		database = p.databaseNamed(s.Database).OID
	}
	edit(p, role, func(role *catalog.Role) {
		var settings []catalog.Setting
		role.Settings = slices.DeleteFunc(role.Settings, func(s catalog.RoleSetting) bool {
			if s.Database == database {
				settings = append(settings, s.Setting)
			}
			return s.Database == database
		})
		for _, stored := range p.withSetting(settings, s.Setstmt) {
			role.Settings = append(role.Settings, catalog.RoleSetting{Database: database, Setting: stored})
		}
	})
}

func (p *planner) renameRole(role *catalog.Role, name string) {
	if role.OID == p.user() || role.OID == p.SessionUser {
		fail(pgerror.FeatureNotSupported, "the session user or the current user cannot be renamed")
	}
	p.checkRoleName(name)
	p.mustManage(role)
	edit(p, role, func(role *catalog.Role) { role.Name = name })
}

func (p *planner) dropRoles(s *pg.DropRoleStmt) {
	if !p.createsRoles() {
		fail(pgerror.InsufficientPrivilege, "permission denied to drop role")
	}
	for _, n := range s.Roles {
		spec := n.GetRoleSpec()
		if spec.Roletype != pg.RoleSpecType_ROLESPEC_CSTRING {
			fail(pgerror.InvalidParameterValue, "cannot use special role specifier in DROP ROLE")
		}
		if role := find(p, s.MissingOk, func() *catalog.Role { return p.role(spec) }); role != nil {
			p.dropRole(role)
		}
	}
}

func (p *planner) dropRole(role *catalog.Role) {
	switch {
	case role.OID == p.user() || role.OID == p.SessionUser:
		fail(pgerror.ObjectInUse, "the session user or the current user cannot be dropped")
	case role.OID < catalog.FirstUserOID:
		fail(pgerror.DependentObjectsStillExist, "cannot drop role %s because it is required by the database system", role.Name)
	case role.Superuser:
		p.mustBeSuperuser("drop superusers")
	}
	p.lock(role, kv.AccessExclusive)
	if lines := p.mentions(role); len(lines) > 0 {
		panic(pgerror.New(pgerror.DependentObjectsStillExist, `role "%s" cannot be dropped because some objects depend on it`, role.Name).
			WithDetail("%s", strings.Join(lines[:min(len(lines), 100)], "\n")))
	}
	for member := range catalog.All[*catalog.Role](p.cat.Catalog) {
		if i := membership(member, role); i >= 0 {
			edit(p, member, func(member *catalog.Role) { member.MemberOf = slices.Delete(member.MemberOf, i, i+1) })
		}
	}
	p.apply(nil, []catalog.OID{role.OID})
}

// mentions describes what a role owns or has privileges on, in every database.
func (p *planner) mentions(role *catalog.Role) (lines []string) {
	for root := range catalog.All[catalog.Root](p.cat.Catalog) {
		if root.Head().Owner == role.OID {
			lines = append(lines, "owner of "+p.describe(root))
		} else if root.Class() != catalog.ClassRole && slices.Contains(catalog.RolesOf(root), role.OID) {
			lines = append(lines, "privileges for "+p.describe(root))
		}
	}
	here := p.cat.CurrentDatabase().OID
	for db := range p.cat.Databases() {
		if db.Follows != 0 && slices.Contains(catalog.RolesOf(db), role.OID) {
			lines = append(lines, "owner of, or privileges for, "+p.describe(db))
		}
		if db.Follows != 0 || db.OID == here {
			continue
		}
		count := 0
		for root := range catalog.All[catalog.Root](must(p.host.Committed(db.OID))) {
			if !catalog.IsShared(root) && slices.Contains(catalog.RolesOf(root), role.OID) {
				count++
			}
		}
		if count > 0 {
			lines = append(lines, fmt.Sprintf("%d objects in database %s", count, db.Name))
		}
	}
	return lines
}

func (p *planner) grantRole(s *pg.GrantRoleStmt) {
	var admin bool
	for _, n := range s.Opt {
		if admin = true; n.GetDefElem().Defname != "admin" || s.IsGrant && optionText(n.GetDefElem()) != "true" {
			fail(pgerror.SyntaxError, "the only option of a membership is ADMIN OPTION")
		}
	}
	grantor := p.user()
	if s.Grantor != nil {
		if grantor = p.role(s.Grantor).OID; grantor != p.user() {
			p.mustBeSuperuser("set grantor")
		}
	}
	for _, n := range s.GrantedRoles {
		if len(n.GetAccessPriv().Cols) > 0 {
			fail(pgerror.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
		}
		group := p.roleNamed(n.GetAccessPriv().PrivName)
		for _, member := range p.roles(s.GranteeRoles) {
			if s.IsGrant {
				p.addMember(group, member, grantor, admin)
			} else {
				p.removeMember(group, member, admin)
			}
		}
	}
}

func membership(member, group *catalog.Role) int {
	return slices.IndexFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Role == group.OID })
}

func (p *planner) mustAdminister(group *catalog.Role) {
	if group.Superuser {
		p.mustBeSuperuser("alter superusers")
	}
	if !p.createsRoles() && !p.base.Rights.Administers(group.OID) {
		fail(pgerror.InsufficientPrivilege, `must have admin option on role "%s"`, group.Name)
	}
}

func (p *planner) addMember(group, member *catalog.Role, grantor catalog.OID, admin bool) {
	p.mustAdminister(group)
	member = current(p, member)
	i := membership(member, group)
	switch {
	case group.OID == catalog.DatabaseOwnerRole:
		fail(pgerror.InternalError, `role "%s" cannot have explicit members`, group.Name)
	case catalog.System().Role(member.OID) != nil:
		panic(pgerror.Unsupported(`making the built-in role "%s" a member`, member.Name))
	case p.cat.IsMember(group.OID, member.OID):
		fail(pgerror.InvalidGrantOperation, `role "%s" is a member of role "%s"`, group.Name, member.Name)
	case i >= 0 && (!admin || member.MemberOf[i].Admin):
		p.notice(`role "%s" is already a member of role "%s"`, member.Name, group.Name)
		return
	}
	edit(p, member, func(member *catalog.Role) {
		if m := (catalog.Membership{Role: group.OID, Grantor: grantor, Admin: admin}); i >= 0 {
			member.MemberOf[i] = m
		} else {
			member.MemberOf = append(member.MemberOf, m)
		}
	})
}

func (p *planner) removeMember(group, member *catalog.Role, adminOnly bool) {
	p.mustAdminister(group)
	i := membership(current(p, member), group)
	if i < 0 {
		p.report("WARNING", pgerror.Warning, `role "%s" is not a member of role "%s"`, member.Name, group.Name)
		return
	}
	edit(p, member, func(member *catalog.Role) {
		if member.MemberOf[i].Admin = false; !adminOnly {
			member.MemberOf = slices.Delete(member.MemberOf, i, i+1)
		}
	})
}
