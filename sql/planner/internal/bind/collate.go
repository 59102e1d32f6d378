package bind

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// indeterminate is the collation of an expression whose inputs imply different
// ones. That is an error only where a collation is needed.
var indeterminate = &types.Collation{Name: "default"}

// collatingFunctions need a collation, as every comparison does.
var collatingFunctions = strings.Fields(`lower upper initcap texticlike texticnlike textregexeq textregexne texticregexeq texticregexne min max`)

// Collated applies a COLLATE clause's name, which may be empty, to t.
func (b *Binder) Collated(t *types.Type, name []*pg.Node) (*types.Type, error) {
	return guard(b, func() *types.Type { return b.collated(t, name, nowhere) })
}

func (b *Binder) collated(t *types.Type, name []*pg.Node, location int32) *types.Type {
	if len(name) == 0 {
		return t
	}
	schema, last := b.split(words(name), location)
	if !t.Collatable {
		b.fail(location, pgerror.DatatypeMismatch, "collations are not supported by type %s", t)
	}
	o, err := b.resolver.MustFind(catalog.ClassCollation, schema, last)
	b.raise(err, location)
	b.depend(o.Head().OID, 0)
	c := o.(*catalog.Collation).Rules
	if c == collation.Default {
		c = nil
	}
	return t.WithCollation(c)
}

func (b *Binder) collate(n *pg.CollateClause) *tree.Expr {
	e := b.known(b.expr(n.Arg))
	return tree.New(tree.Collate{}, b.collated(e.Type, n.Collname, n.Location), e)
}

// collationOf returns the collation that the collatable ones of args decide.
func (b *Binder) collationOf(args []*tree.Expr) *types.Collation {
	if !slices.ContainsFunc(args, func(e *tree.Expr) bool { return e != nil && e.Type.Collation != nil }) {
		return nil
	}
	var result *types.Collation
	var explicit bool
	for _, e := range args {
		if e == nil || !e.Type.Collatable {
			continue
		}
		switch c, stated := e.Type.Collation, hasExplicitCollation(e); {
		case stated && explicit && c != result:
			b.fail(nowhere, pgerror.CollationMismatch, `collation mismatch between explicit collations "%s" and "%s"`,
				cmp.Or(result, collation.Default).Name, cmp.Or(c, collation.Default).Name)
		case stated:
			result, explicit = c, true
		case explicit || c == nil:
		case result == nil:
			result = c
		case result != c:
			result = indeterminate
		}
	}
	return result
}

func hasExplicitCollation(e *tree.Expr) bool {
	if e == nil || !e.Type.Collatable {
		return false
	}
	return e.Op == tree.Collate{} || slices.ContainsFunc(e.Args, hasExplicitCollation)
}

// build returns an expression whose collatable arguments and result all have
// the collation that the arguments decide.
func (b *Binder) build(op tree.Op, t *types.Type, args ...*tree.Expr) *tree.Expr {
	c := b.collationOf(args)
	if c == nil {
		return tree.New(op, t, args...)
	}
	if t.Collatable {
		t = t.WithCollation(c)
	}
	return tree.New(op, t, tree.MapExprs(args, func(e *tree.Expr) *tree.Expr { return withCollation(e, c) })...)
}

func withCollation(e *tree.Expr, c *types.Collation) *tree.Expr {
	if !e.Type.Collatable || e.Type.Collation == c {
		return e
	}
	return retype(e, e.Type.WithCollation(c))
}

// retype gives e a type that differs in nothing that SQL text would show.
func retype(e *tree.Expr, t *types.Type) *tree.Expr {
	switch e.Op.(type) {
	case *tree.Const, tree.Cast:
		return tree.New(e.Op, t, e.Args...)
	}
	return tree.New(tree.Cast{Method: tree.Relabel, Form: tree.ImplicitCast}, t, e)
}

func (b *Binder) requireCollation(t *types.Type, code pgerror.Code, location int32) {
	if t.Collation == indeterminate {
		b.raise(pgerror.New(code, "could not determine which collation to use").
			WithHint("Use the COLLATE clause to set the collation explicitly."), location)
	}
}
