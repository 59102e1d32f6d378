package pgcatalog

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

type policy struct {
	*catalog.Policy
	table *catalog.Relation
}

func init() {
	policiesOf := func(_ *Scan, r *catalog.Relation) []policy {
		return Map(r.Policies, func(p *catalog.Policy) policy { return policy{p, r} })
	}
	Define("pg_policy", Objects[*catalog.Relation](0.01), policiesOf, policyCell,
		Keys[*catalog.Relation]{"oid": ByPart[*catalog.Relation], "polrelid": ByOID[*catalog.Relation]})
	Define("pg_policies", Objects[*catalog.Relation](0.01), policiesOf, policyCell,
		Keys[*catalog.Relation]{"tablename": ByRelationName[*catalog.Relation]})
}

func policyCell(s *Scan, p policy, column string) types.Value {
	all := p.Commands == catalog.AllCommands
	printed := func(text string) types.Value {
		if text == "" {
			return types.Null
		}
		return Text(describe.With(s, false).ExprOver(p.table, text))
	}
	switch column {
	case "oid":
		return Int(p.OID)
	case "polname", "policyname":
		return Text(p.Name)
	case "polrelid":
		return Int(p.table.OID)
	case "polcmd":
		return Int(Choose(all, '*', catalog.Grant{Privileges: p.Commands}.Letters()[0]))
	case "cmd":
		return Text(Choose(all, "ALL", p.Commands.Names()[0]))
	case "polpermissive":
		return Bool(!p.Restrictive)
	case "permissive":
		return Text(Choose(p.Restrictive, "RESTRICTIVE", "PERMISSIVE"))
	case "polroles":
		return Array(p.Roles, Int)
	case "roles":
		names := Map(p.Roles, func(role catalog.OID) string { return cmp.Or(s.RoleName(role), "public") })
		slices.Sort(names)
		return Array(slices.Compact(names), Text)
	case "polqual":
		return If(p.Using != "", describe.NodeTree(describe.Expression, p.OID))
	case "polwithcheck":
		return If(p.Check != "", describe.NodeTree(describe.WithCheck, p.OID))
	case "qual":
		return printed(p.Using)
	case "with_check":
		return printed(p.Check)
	}
	return relationViewCell(s, p.table, column)
}
