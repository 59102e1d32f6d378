package bind

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// guarded is one mention of a table whose policies apply.
type guarded struct {
	*Binder
	relation *catalog.Relation
	role     types.OID
	rights   catalog.Rights
}

// guarded returns nil if a use of a table is subject to no policy.
func (b *Binder) guarded(u *use) *guarded {
	if !u.relation.RowSecurity || b.inputs.AsWritten {
		return nil
	}
	rights := b.resolver.Rights
	if u.role != 0 {
		rights = b.resolver.As(u.role).Rights
	}
	if !rights.Restricted(u.relation) {
		return nil
	}
	b.needs.restricted = u.relation
	return &guarded{b, u.relation, u.role, rights}
}

// policyRow is a version of a row, with a column for each live one of the guarded table.
type policyRow struct {
	columns         []*tree.Column
	rowID, tableOID *tree.Column
}

// rowOf returns the row that t reads, which may be a table beneath the guarded one.
func (g *guarded) rowOf(t *tree.Table) policyRow {
	row, own := policyRow{rowID: t.RowID, tableOID: t.TableOID}, t.Relation.LiveColumns()
	for _, c := range g.relation.LiveColumns() {
		row.columns = append(row.columns, t.Columns[slices.Index(own, t.Relation.ColumnNamed(c.Name))])
	}
	return row
}

// hide leaves t with only the rows that all of the commands may use.
func (g *guarded) hide(t *tree.Table, commands catalog.Privileges) {
	for _, leaf := range t.Partitions {
		g.hide(leaf, commands)
	}
	if t.Partitions == nil {
		t.Policy = conjunction(t.Policy, g.visible(t, commands))
	}
}

func (g *guarded) visible(t *tree.Table, commands catalog.Privileges) *tree.Expr {
	var terms []*tree.Expr
	for _, c := range g.using(commands, g.rowOf(t)) {
		terms = append(terms, c.Test)
	}
	return conjunction(terms...)
}

// using returns the tests of whether all of the commands may use a row.
func (g *guarded) using(commands catalog.Privileges, row policyRow) (tests []tree.Check) {
	var last []*catalog.Policy
	for _, command := range []catalog.Privileges{catalog.Update, catalog.Delete, catalog.Select} {
		if commands&command == 0 {
			continue
		}
		if policies := g.rights.Policies(g.relation, command); tests == nil || !slices.Equal(policies, last) {
			tests, last = append(tests, g.tests(policies, row, func(p *catalog.Policy) string { return p.Using })...), policies
		}
	}
	return tests
}

// writing returns the tests of whether a command may write a row.
func (g *guarded) writing(command catalog.Privileges, row policyRow) []tree.Check {
	return g.tests(g.rights.Policies(g.relation, command), row, func(p *catalog.Policy) string { return cmp.Or(p.Check, p.Using) })
}

// tests returns one without a name for all the permissive policies, and one for each of the others.
func (g *guarded) tests(policies []*catalog.Policy, row policyRow, textOf func(*catalog.Policy) string) []tree.Check {
	var permissive []*tree.Expr
	var restrictive []tree.Check
	for _, p := range policies {
		switch text := textOf(p); {
		case text == "":
		case p.Restrictive:
			restrictive = append(restrictive, tree.Check{Name: p.Name, Test: g.bind(text, row)})
		default:
			permissive = append(permissive, g.bind(text, row))
		}
	}
	if permissive == nil {
		return []tree.Check{{Test: tree.NewBool(false)}}
	}
	return append([]tree.Check{{Test: disjunction(permissive...)}}, restrictive...)
}

// bind lets a policy read its own table, as long as the policies that apply there read no other.
func (g *guarded) bind(text string, row policyRow) *tree.Expr {
	r, u := g.relation, &use{relation: g.relation}
	first := slices.Index(g.views, r.OID)
	recurses := first >= 0 && slices.Contains(g.views[first+1:], r.OID)
	var e *tree.Expr
	if !recurses {
		defer g.enterStored(true)()
		g.Binder.role, g.views = g.role, append(g.views, r.OID)
		l := g.push()
		defer g.pop(l)
		it := &item{name: r.Name, relation: r, rowType: r.RowType, use: u, system: systemColumns(row.rowID, row.tableOID, u)}
		for i, c := range r.LiveColumns() {
			it.columns = append(it.columns, binding{name: c.Name, expr: row.columns[i].Ref(), use: u, attr: c.ID})
		}
		l.items = []*item{it}
		e = g.condition(g.parseStoredExpr(text), Policy)
		g.views = g.views[:len(g.views)-1]
	}
	if recurses || first >= 0 && e.Contains(isSubquery) {
		g.fail(nowhere, pgerror.InvalidObjectDefinition, `infinite recursion detected in policy for relation "%s"`, r.Name)
	}
	return e
}

// guardWrite applies policies to a write whose privileges are known. One that
// reads the table's columns is subject to those for SELECT too.
func (b *Binder) guardWrite(t *target) {
	w, u := t.write, t.layers[len(t.layers)-1].use
	g := b.guarded(u)
	if g == nil {
		return
	}
	reads := u.privileges & catalog.Select
	old, written := g.rowOf(w.Target), policyRow{columns: w.New, tableOID: w.NewTableOID}
	if w.Command != tree.Insert {
		chosen := commandPrivileges[w.Command] | reads
		g.hide(w.Target, chosen)
		// Where is tested again on a row that others have changed.
		w.Where = conjunction(g.visible(w.Target, chosen), w.Where)
	}
	for _, a := range w.Actions {
		command := commandPrivileges[a.Command]
		if w.Command == tree.Merge && a.Matched {
			a.OldPolicies = g.using(command, old)
		}
		if a.Command == tree.Insert || a.Command == tree.Update {
			a.NewPolicies = g.writing(command, written)
		}
		if a.Command == tree.Update || w.Command == tree.Insert {
			a.NewPolicies = append(a.NewPolicies, g.using(reads, written)...)
		}
	}
	if c := w.OnConflict; c != nil && c.Update != nil {
		old.rowID = nil
		c.Update.OldPolicies = g.using(catalog.Update|reads, old)
		c.Update.NewPolicies = append(g.writing(catalog.Update, written), g.using(reads, written)...)
	}
}
