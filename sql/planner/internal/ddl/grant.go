package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// granting is a GRANT or a REVOKE.
type granting struct {
	*planner
	*pg.GrantStmt
	grantees []catalog.OID
}

func (p *planner) granting(s *pg.GrantStmt) granting {
	g := granting{planner: p, GrantStmt: s}
	if s.Grantor != nil && p.role(s.Grantor).OID != p.user() {
		fail(pgerror.FeatureNotSupported, "grantor must be current user")
	}
	for _, n := range s.Grantees {
		if spec := n.GetRoleSpec(); spec.Roletype != pg.RoleSpecType_ROLESPEC_PUBLIC {
			g.grantees = append(g.grantees, p.role(spec).OID)
		} else if g.grantees = append(g.grantees, catalog.Public); s.IsGrant && s.GrantOption {
			fail(pgerror.InvalidGrantOperation, "grant options can only be granted to roles")
		}
	}
	return g
}

var aclKinds = map[pg.ObjectType]catalog.ACLKind{
	pg.ObjectType_OBJECT_TABLE: catalog.TableACL, pg.ObjectType_OBJECT_SEQUENCE: catalog.SequenceACL,
	pg.ObjectType_OBJECT_FUNCTION: catalog.RoutineACL, pg.ObjectType_OBJECT_PROCEDURE: catalog.RoutineACL,
	pg.ObjectType_OBJECT_ROUTINE: catalog.RoutineACL, pg.ObjectType_OBJECT_TYPE: catalog.TypeACL,
	pg.ObjectType_OBJECT_DOMAIN: catalog.TypeACL, pg.ObjectType_OBJECT_SCHEMA: catalog.SchemaACL,
	pg.ObjectType_OBJECT_DATABASE: catalog.DatabaseACL,
}

func privilege(name string, allowed catalog.Privileges) catalog.Privileges {
	if name == "" {
		return allowed
	}
	p, ok := catalog.ParsePrivilege(name)
	if !ok {
		fail(pgerror.SyntaxError, `unrecognized privilege type "%s"`, name)
	}
	if p&allowed == 0 {
		fail(pgerror.InvalidGrantOperation, "invalid privilege type %s for this kind of object", p.Names()[0])
	}
	return p
}

// privileges returns what the statement names for whole objects.
func (g granting) privileges(allowed catalog.Privileges) (all catalog.Privileges) {
	if len(g.Privileges) == 0 {
		return allowed
	}
	for _, n := range g.Privileges {
		if def := n.GetAccessPriv(); len(def.Cols) == 0 {
			all |= privilege(def.PrivName, allowed)
		} else if g.Objtype != pg.ObjectType_OBJECT_TABLE || g.Targtype == pg.GrantTargetType_ACL_TARGET_DEFAULTS {
			fail(pgerror.InvalidGrantOperation, "column privileges are only valid for relations")
		}
	}
	return all
}

func (p *planner) grant(s *pg.GrantStmt) {
	kind, ok := aclKinds[s.Objtype]
	if s.Objtype == pg.ObjectType_OBJECT_LANGUAGE {
		g := p.granting(s)
		for _, name := range stringsOf(s.Objects) {
			if name != "sql" && name != "plpgsql" {
				fail(pgerror.UndefinedObject, `language "%s" does not exist`, name)
			}
			g.onBuiltin("language "+name, g.privileges(catalog.Usage), catalog.Usage)
		}
		return
	}
	if !ok {
		panic(pgerror.Unsupported("a privilege on a %s", objectWord(s.Objtype)))
	}
	g := p.granting(s)
	allowed := kind.All()
	if kind == catalog.TableACL {
		allowed |= catalog.Usage // ON TABLE may name a sequence
	}
	targets := g.targets()
	privileges := g.privileges(allowed)
	for _, root := range targets {
		if catalog.System().Object(root.Head().OID) != nil {
			public, _ := p.cat.As(catalog.Public).Rights.Held(root)
			g.onBuiltin(p.describe(root), privileges, public)
			continue
		}
		all := catalog.ACLKindOf(root).All()
		if len(s.Privileges) > 0 && privileges&^all != 0 && all == catalog.TableACL.All() {
			fail(pgerror.InvalidGrantOperation, "invalid privilege type USAGE for table")
		}
		edit(p, root, func(root catalog.Root) { g.applyTo(root, privileges&all) })
	}
}

// onBuiltin lets through a grant of what everyone has for good, since that needs no record.
func (g granting) onBuiltin(what string, privileges, public catalog.Privileges) {
	if !g.IsGrant || g.GrantOption || privileges == 0 || privileges&^public != 0 {
		panic(pgerror.Unsupported("changing the privileges of built-in %s", what))
	}
}

func (g granting) targets() (roots []catalog.Root) {
	for _, node := range g.Objects {
		switch {
		case g.Targtype == pg.GrantTargetType_ACL_TARGET_ALL_IN_SCHEMA:
			roots = append(roots, g.members(must(g.cat.FindSchema(node.GetString_().GetSval())))...)
		case node.GetRangeVar() != nil:
			r := g.relation(node.GetRangeVar())
			if g.Objtype == pg.ObjectType_OBJECT_SEQUENCE {
				checkKind(r, g.Objtype)
			} else if r.Kind == catalog.CompositeType {
				fail(pgerror.WrongObjectType, `"%s" is a composite type`, r.Name)
			}
			roots = append(roots, r)
		case g.Objtype == pg.ObjectType_OBJECT_TYPE && must(g.binder().Type(typeName(node))).IsArray():
			fail(pgerror.InvalidGrantOperation, "cannot set privileges of array types")
		case node.GetObjectWithArgs() != nil && g.function(node.GetObjectWithArgs(), g.Objtype).OID < catalog.FirstUserOID:
			g.onBuiltin("function "+strings.Join(stringsOf(node.GetObjectWithArgs().Objname), "."), g.privileges(catalog.Execute), catalog.Execute)
		default:
			root := g.object(g.Objtype, node).(catalog.Root)
			if catalog.ACLKindOf(root) != aclKinds[g.Objtype] {
				panic(pgerror.Unsupported("a privilege on the row type of a table"))
			}
			roots = append(roots, root)
		}
	}
	return roots
}

// members returns the objects of a schema that ALL … IN SCHEMA means.
func (g granting) members(schema *catalog.Schema) (roots []catalog.Root) {
	for root := range catalog.All[catalog.Root](g.cat.Catalog) {
		if root.Head().Schema != schema.OID || catalog.ACLKindOf(root) != aclKinds[g.Objtype] {
			continue
		}
		switch r := root.(type) {
		case *catalog.Relation:
			roots = append(roots, r)
		case *catalog.Routine:
			if g.Objtype == pg.ObjectType_OBJECT_ROUTINE || (r.Kind == fn.KindProcedure) == (g.Objtype == pg.ObjectType_OBJECT_PROCEDURE) {
				roots = append(roots, r)
			}
		}
	}
	return roots
}

func (g granting) applyTo(root catalog.Root, privileges catalog.Privileges) {
	h := root.Head()
	if privileges != 0 {
		acl := catalog.EffectiveACL(root)
		held, _ := g.base.Rights.Held(root)
		grantor, allowed := g.grantor(root, acl, held, privileges)
		h.ACL = g.changed(acl, h.Owner, grantor, allowed)
	}
	r, ok := root.(*catalog.Relation)
	if !ok {
		return
	}
	named := map[*catalog.Column]catalog.Privileges{}
	for _, n := range g.Privileges {
		for _, name := range stringsOf(n.GetAccessPriv().Cols) {
			named[column(r, name)] |= privilege(n.GetAccessPriv().PrivName, catalog.ColumnPrivileges)
		}
	}
	for _, col := range r.LiveColumns() {
		wanted := named[col]
		if !g.IsGrant && col.ACL != nil {
			wanted |= privileges & catalog.ColumnPrivileges
		}
		if wanted == 0 {
			continue
		}
		held, _ := g.base.Rights.HeldOnColumn(r, col)
		grantor, allowed := g.grantor(r, slices.Concat(catalog.EffectiveACL(r), col.ACL), held, wanted)
		if col.ACL = g.changed(col.ACL, h.Owner, grantor, allowed); len(col.ACL) == 0 {
			col.ACL = nil
		}
	}
}

// grantor returns the role that the statement acts as, and which of the wanted privileges that may pass on.
func (g granting) grantor(root catalog.Root, acl catalog.ACL, held, wanted catalog.Privileges) (catalog.OID, catalog.Privileges) {
	if g.base.Rights.Owns(root) {
		return root.Head().Owner, wanted
	}
	if held == 0 {
		panic(catalog.PermissionDenied(root))
	}
	grantor, allowed := g.user(), grantOptions(acl, g.user())&wanted
	for _, item := range acl {
		if options := grantOptions(acl, item.Grantee) & wanted; g.base.Rights.ActsAs(item.Grantee) && len(options.Names()) > len(allowed.Names()) {
			grantor, allowed = item.Grantee, options
		}
	}
	if allowed == 0 || allowed != wanted && len(g.Privileges) > 0 {
		code, verb := pgerror.PrivilegeNotGranted, "were granted"
		if !g.IsGrant {
			code, verb = pgerror.PrivilegeNotRevoked, "could be revoked"
		}
		amount := "not all"
		if allowed == 0 {
			amount = "no"
		}
		g.report("WARNING", code, `%s privileges %s for "%s"`, amount, verb, root.Head().Name)
	}
	return grantor, allowed
}

func grantOptions(acl catalog.ACL, role catalog.OID) (options catalog.Privileges) {
	for _, item := range acl {
		if item.Grantee == role {
			options |= item.Grantable
		}
	}
	return options
}

// changed returns acl after the statement.
func (g granting) changed(acl catalog.ACL, owner, grantor catalog.OID, privileges catalog.Privileges) catalog.ACL {
	for _, grantee := range g.grantees {
		item := catalog.Grant{Grantee: grantee, Grantor: grantor, Privileges: privileges}
		if g.GrantOption {
			item.Grantable = privileges
		}
		if !g.IsGrant {
			if g.GrantOption {
				item.Privileges = 0
			}
			acl = g.revoke(acl, owner, item, g.Behavior == pg.DropBehavior_DROP_CASCADE)
			continue
		}
		if g.GrantOption && grantor != owner && privileges&^g.heldOptions(g.withoutOptionsOf(acl, owner, grantee), owner, grantor) != 0 {
			fail(pgerror.InvalidGrantOperation, "grant options cannot be granted back to your own grantor")
		}
		acl = acl.With(item)
	}
	return acl
}

// heldOptions returns the grant options that a role has, itself or through those that it inherits from.
func (p *planner) heldOptions(acl catalog.ACL, owner, role catalog.OID) (options catalog.Privileges) {
	inherited := p.cat.Inherited(role)
	if slices.Contains(inherited, owner) {
		return ^options
	}
	for _, from := range inherited {
		options |= grantOptions(acl, from)
	}
	return options
}

func (p *planner) withoutOptionsOf(acl catalog.ACL, owner, role catalog.OID) catalog.ACL {
	for _, item := range acl {
		if item.Grantee == role {
			acl = p.revoke(acl, owner, item, true)
		}
	}
	return acl
}

// revoke removes a grant, and what its grantee passed on by a grant option that it no longer has.
func (p *planner) revoke(acl catalog.ACL, owner catalog.OID, g catalog.Grant, cascade bool) catalog.ACL {
	had := grantOptions(acl, g.Grantee)
	acl = acl.Without(g)
	lost := had &^ p.heldOptions(acl, owner, g.Grantee)
	for _, item := range acl {
		if item.Grantor != g.Grantee || item.Privileges&lost == 0 {
			continue
		}
		if !cascade {
			panic(pgerror.New(pgerror.DependentObjectsStillExist, "dependent privileges exist").WithHint("Use CASCADE to revoke them too."))
		}
		acl = p.revoke(acl, owner, catalog.Grant{Grantee: item.Grantee, Grantor: item.Grantor, Privileges: lost}, true)
	}
	return acl
}

func (p *planner) alterDefaultPrivileges(s *pg.AlterDefaultPrivilegesStmt) {
	o, g, kind := optionsOf(s.Options), p.granting(s.Action), aclKinds[s.Action.Objtype]
	privileges := g.privileges(kind.All())
	var roles, schemas []catalog.OID
	for _, n := range o["roles"].GetArg().GetList().GetItems() {
		roles = append(roles, p.role(n.GetRoleSpec()).OID)
		p.mustBeMember(roles[len(roles)-1])
	}
	for _, name := range stringsOf(o["schemas"].GetArg().GetList().GetItems()) {
		if schemas = append(schemas, p.schemaNamed(name).OID); kind == catalog.SchemaACL {
			fail(pgerror.InvalidGrantOperation, "cannot use IN SCHEMA clause when using GRANT/REVOKE ON SCHEMAS")
		}
	}
	if roles == nil {
		roles = []catalog.OID{p.user()}
	}
	if schemas == nil {
		schemas = []catalog.OID{0}
	}
	for _, role := range roles {
		for _, schema := range schemas {
			d := p.cat.DefaultACL(role, schema, kind)
			if d == nil {
				d = &catalog.DefaultACL{Header: catalog.Header{OID: p.newOID(), Owner: role, Schema: schema}, Kind: kind}
				d.ACL = standardACL(d)
			}
			d = catalog.Clone(d)
			d.ACL = sortedACL(g.changed(d.ACL, role, role, privileges))
			p.putDefaultACL(d)
		}
	}
}

// standardACL returns what d would hold if it made no difference.
func standardACL(d *catalog.DefaultACL) catalog.ACL {
	if d.Schema != 0 {
		return catalog.ACL{}
	}
	return d.Kind.Default(d.Owner)
}

func (p *planner) putDefaultACL(d *catalog.DefaultACL) {
	if slices.Equal(d.ACL, standardACL(d)) {
		p.apply(nil, []catalog.OID{d.OID})
	} else {
		p.put(d)
	}
}

func sortedACL(acl catalog.ACL) catalog.ACL {
	slices.SortFunc(acl, func(a, b catalog.Grant) int {
		return cmp.Or(cmp.Compare(a.Grantee, b.Grantee), cmp.Compare(a.Grantor, b.Grantor))
	})
	return acl
}

// initialACL returns the privileges that ALTER DEFAULT PRIVILEGES gives a new object.
func (p *planner) initialACL(o catalog.Object) catalog.ACL {
	h, kind := o.Head(), catalog.ACLKindOf(o)
	acl := kind.Default(h.Owner)
	if d := p.cat.DefaultACL(h.Owner, 0, kind); d != nil {
		acl = slices.Clone(d.ACL)
	}
	if d := p.cat.DefaultACL(h.Owner, h.Schema, kind); d != nil {
		for _, item := range d.ACL {
			acl = acl.With(item)
		}
	}
	if slices.Equal(sortedACL(acl), kind.Default(h.Owner)) {
		return nil
	}
	return acl
}
