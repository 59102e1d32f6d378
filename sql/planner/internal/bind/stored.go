package bind

import (
	"slices"
	"sync"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// parsed keeps the syntax trees of stored texts, which every use binds afresh.
var parsed struct {
	sync.Mutex
	nodes map[string]*pg.Node
	bytes int
}

// maxParsedBytes bounds the text in parsed, which is emptied when it is full.
const maxParsedBytes = 1 << 20

func (b *Binder) parseStored(text string) *pg.Node {
	parsed.Lock()
	node := parsed.nodes[text]
	parsed.Unlock()
	if node != nil {
		return node
	}
	s, err := parser.ParseOne(text)
	b.raise(err, nowhere)
	parsed.Lock()
	defer parsed.Unlock()
	if parsed.bytes += len(text); parsed.nodes == nil || parsed.bytes > maxParsedBytes {
		parsed.nodes, parsed.bytes = map[string]*pg.Node{}, len(text)
	}
	parsed.nodes[text] = s.Node
	return s.Node
}

// enterStored starts on a text of the catalog, and returns the function that goes back.
func (b *Binder) enterStored(indirect bool) (leave func()) {
	saved := b.frame
	b.frame = frame{resolver: saved.resolver.ForStored(), role: saved.role, stored: true, indirect: indirect || saved.indirect}
	return func() { b.frame = saved }
}

// StoredExpr binds an expression that the catalog keeps.
func (b *Binder) StoredExpr(text string, scope Scope) (*tree.Expr, error) {
	return guard(b, func() *tree.Expr {
		defer b.enterStored(false)()
		return b.standalone(b.parseStoredExpr(text), storedExpr, scope)
	})
}

// StoredQuery binds a query that the catalog keeps.
func (b *Binder) StoredQuery(text string) (*tree.Query, error) {
	return guard(b, func() *tree.Query {
		defer b.enterStored(false)()
		return b.subquery(b.parseStored(text))
	})
}

// StoredBody binds, for printing, the statements of a routine that was written as RETURN or BEGIN ATOMIC.
func (b *Binder) StoredBody(r *catalog.Routine) ([]tree.Statement, error) {
	return guard(b, func() (bound []tree.Statement) {
		defer b.enterStored(false)()
		b.inputs.AsWritten, b.params = true, r.InputTypes()
		statements, err := parser.Parse(r.Body)
		b.raise(err, nowhere)
		for _, s := range statements {
			if s.Node.GetSelectStmt() != nil {
				bound = append(bound, b.subquery(s.Node))
			} else {
				bound = append(bound, b.write(s.Node))
			}
		}
		return bound
	})
}

// View binds the definition of a view or a materialized view, with its owner's rights.
func (b *Binder) View(r *catalog.Relation) (*tree.Query, error) {
	return guard(b, func() *tree.Query { return b.view(r) })
}

func (b *Binder) parseStoredExpr(text string) *pg.Node {
	return b.parseStored("SELECT " + text).GetSelectStmt().TargetList[0].GetResTarget().Val
}

// definition binds an expression of an object that the statement uses.
func (b *Binder) definition(text string, scope Scope) *tree.Expr {
	defer b.enterStored(true)()
	return b.standalone(b.parseStoredExpr(text), storedExpr, scope)
}

// storedCondition is definition for a boolean, which is nil if text is empty.
func (b *Binder) storedCondition(text string, scope Scope) *tree.Expr {
	if text == "" {
		return nil
	}
	return b.convert(b.definition(text, scope), types.Bool)
}

func (b *Binder) view(r *catalog.Relation) *tree.Query {
	if slices.Contains(b.views, r.OID) {
		b.fail(nowhere, pgerror.InvalidObjectDefinition, `infinite recursion detected in rules for relation "%s"`, r.Name)
	}
	if len(b.views) > lexer.MaxDepth {
		b.raise(pgerror.TooDeep(), nowhere)
	}
	b.raise(b.env.Interrupted(), nowhere)
	defer b.enterStored(true)()
	b.role, b.views = viewRole(r), append(b.views, r.OID)
	q := b.subquery(b.parseStored(r.Query))
	b.views = b.views[:len(b.views)-1]
	columns := r.LiveColumns()
	if len(q.Outputs()) != len(columns) {
		b.raise(pgerror.Internal(`the definition of view "%s" does not match its columns`, r.Name), nowhere)
	}
	return b.castOutputs(q, func(i int, e *tree.Expr) *tree.Expr {
		if e.Type.Is(columns[i].Type) {
			return e
		}
		return b.convert(e, columns[i].Type)
	})
}

// viewRole returns the role whose privileges a view uses on the relations beneath it.
func viewRole(view *catalog.Relation) types.OID {
	if view.Flag("security_invoker") {
		return 0
	}
	return view.Owner
}
