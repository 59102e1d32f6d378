package virtual

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Session is what the catalogs need of an Env's session.
type Session interface {
	Resolver() *catalog.Resolver
	Binder() Binder
	// Statistics returns what is already known of a table's rows, or nil.
	Statistics(*catalog.Relation) *stats.Table
	Storage() (*rowstore.Store, *kv.Txn)
	Context() context.Context
}

// Binder gives meaning to the text that the catalog keeps.
type Binder interface {
	Type(*pg.TypeName) (*types.Type, error)
	Table(*catalog.Relation) (*tree.Table, error)
	StoredExpr(text string, tables ...*tree.Table) (*tree.Expr, error)
	View(*catalog.Relation) (*tree.Query, error)
	Body(*catalog.Routine) ([]tree.Statement, error)
	Rules(*catalog.Relation) (*tree.Rules, error)
	DomainChecks(*catalog.Type) (value *tree.Column, checks []tree.Check, err error)
	// Updatable reports whether writes can go through a view with this definition.
	Updatable(*tree.Query) bool
}

// Scan is one reading of the catalog, by a table or by a function. It keeps its
// first error, so that the code that describes an object can be plain expressions.
type Scan struct {
	*catalog.Resolver
	Env *types.Env
	err error
}

// Open starts a scan for the session of env.
func Open(env *types.Env) *Scan {
	return &Scan{Resolver: env.Session.(interface{ Resolver() *catalog.Resolver }).Resolver(), Env: env}
}

// Session returns the session that is scanning.
func (s *Scan) Session() Session { return s.Env.Session.(Session) }

// Check records err, and reports whether the scan is still sound.
func (s *Scan) Check(err error) bool {
	if s.err == nil {
		s.err = err
	}
	return s.err == nil
}

// Err returns the scan's first error.
func (s *Scan) Err() error { return s.err }

// Function is the body of a function that reads the catalog.
func Function(f func(s *Scan, args []types.Value) types.Value) fn.Body {
	return fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		s := Open(env)
		v := f(s, args)
		return v, s.err
	})
}

// RowFunction is Function for one that has several outputs.
func RowFunction(f func(s *Scan, args []types.Value) []types.Value) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			s := Open(env)
			if values := f(s, args); s.err == nil {
				return types.NewRow(site.Result, values), nil
			}
			return types.Null, s.err
		}
	})
}

// SetFunction is Function for one that returns rows. It emits the columns of each.
func SetFunction(f func(s *Scan, args []types.Value, emit func(...types.Value))) fn.Body {
	return fn.SetPerSite(func(site *fn.Site) fn.SetCall {
		return func(env *types.Env, args []types.Value) (fn.Rows, error) {
			var rows []types.Value
			s := Open(env)
			f(s, args, func(values ...types.Value) {
				if len(values) > 1 {
					values = []types.Value{types.NewRow(site.Result, values)}
				}
				rows = append(rows, values[0])
			})
			return fn.RowsOf(rows), s.err
		}
	})
}
