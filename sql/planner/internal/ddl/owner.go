package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func (p *planner) alterOwner(s *pg.AlterOwnerStmt) {
	owner := p.role(s.Newowner)
	p.changeOwner(p.subject(s.ObjectType, s.Relation, s.Object, false).(catalog.Root), owner)
}

func (p *planner) changeOwner(root catalog.Root, owner *catalog.Role) {
	h := root.Head()
	if h.Owner == owner.OID {
		return
	}
	if r, ok := root.(*catalog.Relation); ok && r.Sequence != nil && r.Sequence.OwnedBy.OID != 0 {
		panic(pgerror.New(pgerror.FeatureNotSupported, `cannot change owner of sequence "%s"`, r.Name).
			WithDetail(`Sequence "%s" is linked to table "%s".`, r.Name, p.cat.Relation(r.Sequence.OwnedBy.OID).Name))
	}
	if p.mustBeMember(owner.OID); !p.base.Rights.Superuser() {
		switch root.Class() {
		case catalog.ClassDatabase:
			p.mustCreateDatabases("change owner of database")
		case catalog.ClassSchema:
			p.mustHave(p.cat.CurrentDatabase(), catalog.Create)
		default:
			check(p.cat.As(owner.OID).Rights.Check(p.cat.Schema(h.Schema), catalog.Create))
		}
	}
	p.reassign(root, owner.OID)
	for _, sequence := range p.cat.OwnedSequences(catalog.Address{OID: h.OID}) {
		p.reassign(sequence, owner.OID)
	}
	for _, part := range withCopies(p, root)[1:] {
		if part.Head().PartOf != 0 && part.Head().Owner != 0 {
			p.reassign(part, owner.OID)
		}
	}
}

func (p *planner) reassign(root catalog.Root, to catalog.OID) {
	edit(p, root, func(root catalog.Root) {
		h := root.Head()
		for _, acl := range aclsOf(root) {
			*acl = acl.Reassigned(h.Owner, to)
		}
		h.Owner = to
	})
}

// aclsOf returns the access lists of a root and of its columns.
func aclsOf(root catalog.Root) []*catalog.ACL {
	list := []*catalog.ACL{&root.Head().ACL}
	if r, ok := root.(*catalog.Relation); ok {
		for _, col := range r.LiveColumns() {
			list = append(list, &col.ACL)
		}
	}
	return list
}

// formerOwners resolves the roles of DROP OWNED or REASSIGN OWNED.
func (p *planner) formerOwners(nodes []*pg.Node) (roles []catalog.OID) {
	for _, n := range nodes {
		role := p.role(n.GetRoleSpec())
		if !p.base.Rights.ActsAs(role.OID) {
			fail(pgerror.InsufficientPrivilege, "permission denied to drop or reassign objects")
		}
		if role.OID < catalog.FirstUserOID {
			fail(pgerror.DependentObjectsStillExist, "cannot drop or reassign objects owned by role %s because they are required by the database system", role.Name)
		}
		roles = append(roles, role.OID)
	}
	return roles
}

func (p *planner) reassignOwned(s *pg.ReassignOwnedStmt) {
	roles, to := p.formerOwners(s.Roles), p.role(s.Newrole)
	if !p.base.Rights.ActsAs(to.OID) {
		fail(pgerror.InsufficientPrivilege, "permission denied to reassign objects")
	}
	for root := range catalog.All[catalog.Root](p.cat.Catalog) {
		if slices.Contains(roles, root.Head().Owner) && root.Class() != catalog.ClassDefaultACL {
			p.lock(root, kv.ShareUpdateExclusive)
			p.reassign(root, to.OID)
		}
	}
}

func (p *planner) dropOwned(s *pg.DropOwnedStmt) {
	roles := p.formerOwners(s.Roles)
	named := func(role catalog.OID) bool { return slices.Contains(roles, role) }
	var doomed []catalog.Address
	for root := range catalog.All[catalog.Root](p.cat.Catalog) {
		switch h := root.Head(); {
		case named(h.Owner) && !catalog.IsShared(root):
			doomed = append(doomed, catalog.Address{OID: h.OID})
		case !named(h.Owner) && root.Class() != catalog.ClassRole && slices.ContainsFunc(catalog.RolesOf(root), named):
			edit(p, root, func(root catalog.Root) {
				for _, acl := range aclsOf(root) {
					*acl = slices.DeleteFunc(slices.Clone(*acl), func(g catalog.Grant) bool { return named(g.Grantee) || named(g.Grantor) })
				}
				if r, ok := root.(*catalog.Relation); ok {
					forgetRoles(r, named)
				}
			})
			if d, ok := current(p, root).(*catalog.DefaultACL); ok {
				p.putDefaultACL(d)
			}
		}
	}
	p.drop(doomed, s.Behavior)
}
