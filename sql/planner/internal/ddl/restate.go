package ddl

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// restating makes a change to the name of something in subject, and keeps
// right the stored text that mentions it.
func (p *planner) restating(subject catalog.Object, rename func()) {
	if root, ok := subject.(catalog.Root); ok {
		p.lock(root, kv.AccessExclusive)
	}
	before, roots := p.cat, p.dependentRoots(subject)
	rename()
	for _, old := range roots {
		p.restate(before, old)
	}
}

// dependentRoots returns subject and every root that depends on it, however indirectly.
func (p *planner) dependentRoots(subject catalog.Object) []catalog.Root {
	if subject.Class() == catalog.ClassExtension || subject.Class() == catalog.ClassSchema {
		// Nothing records the use of an extension, and a schema may hold one.
		return slices.DeleteFunc(slices.Collect(catalog.All[catalog.Root](p.cat.Catalog)), func(root catalog.Root) bool {
			return root.Head().OID < catalog.FirstUserOID
		})
	}
	roots := []catalog.Root{p.cat.RootOf(subject.Head().OID)}
	seen := map[catalog.OID]bool{roots[0].Head().OID: true}
	for i := 0; i < len(roots); i++ {
		on := roots[i].Head().OID
		if i == 0 {
			on = subject.Head().OID
		}
		for _, dep := range p.cat.Dependents(catalog.Address{OID: on}) {
			// A foreign key has no text, and would chain a whole schema together.
			if k, ok := p.cat.Object(dep.Object.OID).(*catalog.Constraint); ok && k.Kind == catalog.ForeignKey {
				continue
			}
			if root := p.cat.RootOf(dep.Object.OID); !seen[root.Head().OID] {
				seen[root.Head().OID], roots = true, append(roots, root)
			}
		}
	}
	return roots
}

// restate binds the text of old in the catalog that has it, and prints it into the newest version of that root.
func (p *planner) restate(before *catalog.Resolver, old catalog.Root) {
	root := catalog.Clone(current(p, old))
	texts, changed := storedTexts(root), false
	for i, text := range storedTexts(old) {
		if printed := p.reprint(before, old, root, text); printed != *texts[i].text {
			*texts[i].text, changed = printed, true
		}
	}
	if changed {
		p.put(root)
	}
}

// storedText is a field that holds SQL, with the clause that it is.
type storedText struct {
	text  *string
	kind  textKind
	owner catalog.Address
}

type textKind uint8

const (
	textExpr textKind = iota
	textTriggerCondition
	textView
	textBody
)

// storedTexts lists the SQL of a root.
func storedTexts(root catalog.Root) (list []storedText) {
	owner := root.Head().OID
	add := func(text *string, kind textKind) {
		if *text != "" {
			list = append(list, storedText{text, kind, catalog.Address{OID: owner}})
		}
	}
	addKeys := func(keys []catalog.Key) {
		for i := range keys {
			add(&keys[i].Expr, textExpr)
		}
	}
	switch r := root.(type) {
	case *catalog.Statistics:
		for i := range r.Exprs {
			add(&r.Exprs[i], textExpr)
		}
	case *catalog.Type:
		add(&r.Default, textExpr)
	case *catalog.Routine:
		for i := range r.Params {
			add(&r.Params[i].Default, textExpr)
		}
		if r.Atomic {
			add(&r.Body, textBody)
		}
	case *catalog.Relation:
		if add(&r.Query, textView); r.PartitionKey != nil {
			addKeys(r.PartitionKey.Keys)
		}
	}
	for part := range catalog.Parts(root) {
		owner = part.Head().OID
		switch part := part.(type) {
		case *catalog.Default:
			add(&part.Expr, textExpr)
		case *catalog.Constraint:
			add(&part.Expr, textExpr)
		case *catalog.Policy:
			add(&part.Using, textExpr)
			add(&part.Check, textExpr)
		case *catalog.Trigger:
			add(&part.When, textTriggerCondition)
		case *catalog.Index:
			add(&part.Predicate, textExpr)
			addKeys(part.Keys)
		}
	}
	return list
}

func (p *planner) reprint(before *catalog.Resolver, old, root catalog.Root, text storedText) string {
	printer, bound := p.printer(), p.bindStored(before, old, text)
	printer.Qualify = text.kind == textTriggerCondition
	if bound.over != nil {
		return printer.ExprOver(bound.over, bound.expr)
	}
	if bound.expr != nil {
		return printer.Expr(bound.expr)
	}
	if view, ok := root.(*catalog.Relation); ok {
		var names []string
		for _, col := range view.Columns {
			names = append(names, col.Name)
		}
		return printer.Query(bound.statements[0].(*tree.Query), names...)
	}
	var texts []string
	for _, s := range bound.statements {
		texts = append(texts, printer.Statement(s))
	}
	return strings.Join(texts, ";")
}

// boundText is an expression, or else statements.
type boundText struct {
	expr       *tree.Expr
	over       *tree.Table // the one table that expr reads, if any
	statements []tree.Statement
}

func (p *planner) bindStored(c *catalog.Resolver, root catalog.Root, text storedText) boundText {
	b, scope := bind.New(c.ForStored(), p.Env, tree.Inputs{}), bind.Scope{}
	switch root := root.(type) {
	case *catalog.Statistics:
		scope = bind.Over(must(b.Table(c.Relation(root.Table), "")))
	case *catalog.Type:
		scope = domainScope(root)
	case *catalog.Routine:
		if text.kind == textBody {
			var bound boundText
			for _, s := range must(parser.Parse(*text.text)) {
				bound.statements = append(bound.statements, must(p.bodyBinder(c.ForStored(), root).Statement(s.Node)))
			}
			return bound
		}
	case *catalog.Relation:
		switch text.kind {
		case textView:
			return boundText{statements: []tree.Statement{must(b.StoredQuery(*text.text))}}
		case textTriggerCondition:
			scope = triggerScope(b, root)
		default:
			table := must(b.Table(root, ""))
			return boundText{expr: must(b.StoredExpr(*text.text, bind.Over(table))), over: table}
		}
	}
	return boundText{expr: must(b.StoredExpr(*text.text, scope))}
}
