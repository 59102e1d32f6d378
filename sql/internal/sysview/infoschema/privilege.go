package infoschema

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// grant is one privilege that one role gave another. The fact names its object.
type grant struct {
	fact
	catalog.Grant
	grantable bool
}

func init() {
	defineGrants("table_privileges", "role_table_grants", Objects[*catalog.Relation](1), relationKeys, func(s *Scan, r *catalog.Relation) []grant {
		return grantsIn(s, r, Choose(isTableLike(r), catalog.EffectiveACL(r), nil), anyPrivilege, fact{names: names{"table": nameOf(r)}})
	})
	defineGrants("column_privileges", "role_column_grants", Objects[*catalog.Relation](5), relationKeys, columnGrants)
	defineGrants("routine_privileges", "role_routine_grants", Functions, Keys[*fn.Function]{"routine_name": FunctionsByName},
		func(s *Scan, f *fn.Function) []grant {
			r := s.Definition(f)
			return grantsIn(s, r, catalog.EffectiveACL(r), Choose(Shows(r.Schema), catalog.Execute, 0),
				fact{names: names{"specific": specificName(s, f), "routine": nameOf(r)}})
		})
	defineGrants("udt_privileges", "role_udt_grants", Objects[*catalog.Relation](0.3), nil, func(s *Scan, r *catalog.Relation) []grant {
		acl := Choose(r.Kind == catalog.CompositeType, catalog.EffectiveACL(r), catalog.TypeACL.Default(r.Owner))
		return grantsIn(s, r, acl, Choose(r.RowType != nil, catalog.Usage, 0), fact{names{"udt": nameOf(r)}, values{"privilege_type": Text("TYPE USAGE")}})
	})
	defineGrants("usage_privileges", "role_usage_grants", Objects[catalog.Root](0.1), nil, func(s *Scan, root catalog.Root) []grant {
		kind := "SEQUENCE"
		if t, ok := root.(*catalog.Type); ok && t.Kind == types.KindDomain {
			kind = "DOMAIN"
		} else if catalog.ACLKindOf(root) != catalog.SequenceACL {
			return nil
		}
		return grantsIn(s, root, catalog.EffectiveACL(root), catalog.Usage, fact{names{"object": nameOf(root)}, values{"object_type": Text(kind)}})
	})

	Define("enabled_roles", Objects[*catalog.Role](0), func(s *Scan, r *catalog.Role) []fact {
		return Choose(s.Rights.ActsAs(r.OID), []fact{{values: values{"role_name": Text(r.Name)}}}, nil)
	}, factCell, nil)
	Define("applicable_roles", Objects[*catalog.Role](0), memberships(false), factCell, nil)
	Define("administrable_role_authorizations", Objects[*catalog.Role](0), memberships(true), factCell, nil)
}

// defineGrants defines two views. The second leaves out what the current role has only as one of the public.
func defineGrants[S any](all, ofRoles string, from Source[S], keys Keys[S], grants func(*Scan, S) []grant) {
	Define(all, from, grants, grantCell, keys)
	Define(ofRoles, from, func(s *Scan, item S) []grant {
		return Filter(grants(s, item), func(g grant) bool { return g.concerns(s) })
	}, grantCell, keys)
}

func (g grant) concerns(s *Scan) bool {
	return s.Rights.ActsAs(g.Grantor) || g.Grantee != catalog.Public && s.Rights.ActsAs(g.Grantee)
}

func grantsIn(s *Scan, o catalog.Object, acl catalog.ACL, shown catalog.Privileges, about fact) (rows []grant) {
	for _, item := range acl {
		owner := item.Grantee != catalog.Public && s.Catalog.Rights(item.Grantee, s.CurrentDatabase().OID).Owns(o)
		for p := catalog.Insert; p <= catalog.Connect; p <<= 1 {
			g := grant{about, catalog.Grant{Grantee: item.Grantee, Grantor: item.Grantor, Privileges: p}, owner || item.Grantable&p != 0}
			if item.Privileges&shown&p != 0 && (g.Grantee == catalog.Public || g.concerns(s)) {
				rows = append(rows, g)
			}
		}
	}
	return rows
}

func columnGrants(s *Scan, r *catalog.Relation) (rows []grant) {
	for _, c := range Choose(isTableLike(r), r.LiveColumns(), nil) {
		acl := catalog.EffectiveACL(r)
		for _, item := range c.ACL {
			acl = acl.With(item)
		}
		rows = append(rows, grantsIn(s, r, acl, catalog.ColumnPrivileges, fact{names{"table": nameOf(r)}, values{"column_name": Text(c.Name)}})...)
	}
	return rows
}

func grantCell(s *Scan, g grant, column string) types.Value {
	switch column {
	case "grantor":
		return Text(s.RoleName(g.Grantor))
	case "grantee":
		return Text(cmp.Or(s.RoleName(g.Grantee), "PUBLIC"))
	case "is_grantable":
		return yes(g.grantable)
	case "with_hierarchy":
		return yes(g.Privileges == catalog.Select)
	case "privilege_type":
		if _, renamed := g.values[column]; !renamed {
			return Text(g.Privileges.Names()[0])
		}
	}
	return factCell(s, g.fact, column)
}

func memberships(adminOnly bool) func(*Scan, *catalog.Role) []fact {
	return func(s *Scan, r *catalog.Role) (rows []fact) {
		groups := slices.Clip(r.MemberOf)
		if s.CurrentDatabase().Owner == r.OID {
			groups = append(groups, catalog.Membership{Role: catalog.DatabaseOwnerRole})
		}
		for _, m := range groups {
			if s.Rights.ActsAs(r.OID) && (m.Admin || !adminOnly) {
				rows = append(rows, fact{values: values{"grantee": Text(r.Name), "role_name": Text(s.RoleName(m.Role)), "is_grantable": yes(m.Admin)}})
			}
		}
		return rows
	}
}
