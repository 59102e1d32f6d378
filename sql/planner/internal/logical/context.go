package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Context is what is known about the statement that is being planned.
type Context struct {
	Catalog    *catalog.Catalog
	Evaluate   func(*tree.Expr) (types.Value, error)
	Statistics func(*catalog.Relation) *stats.Table
	Bodies     Bodies
	Disabled   []string
	// Lifting says that literals which are not pinned will become parameters.
	Lifting bool
	// Consulted has the statistics that estimates have used.
	Consulted []*stats.Table
	// Moments has the location of each literal that holds a date or a time.
	Moments []int32
	// Documents has the tables that have a key_per_field column.
	Documents []*tree.Table

	// expanding has the functions whose bodies are being inlined.
	expanding []types.OID
	pinned    map[int32]bool
	// computed has the outcome of each constant expression that was not replaced by its value.
	computed map[*tree.Expr]outcome
	// guesses has that of each one that was computed for an estimate alone.
	guesses map[*tree.Expr]outcome
	// implied has the tests that follow from others beside them.
	implied map[*tree.Expr]bool
	// origins leads from a column to the one that it copies.
	origins map[*tree.Column]*tree.Column
	tables  map[*catalog.Relation]*stats.Table
}

type outcome struct {
	value types.Value
	err   error
}

func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// Enabled reports whether a rule may be applied.
func (c *Context) Enabled(rule string) bool { return !slices.Contains(c.Disabled, rule) }

// Pin records that the plan holds only for the present values of the literals in e.
func (c *Context) Pin(e *tree.Expr) {
	if !c.Lifting {
		return
	}
	e.Walk(func(e *tree.Expr) {
		if k, ok := e.Op.(*tree.Const); ok && k.Location >= 0 {
			put(&c.pinned, k.Location, true)
		}
	})
}

// Pinned reports whether the literal at a location must keep its value.
func (c *Context) Pinned(location int32) bool {
	return !c.Lifting || location < 0 || c.pinned[location]
}

// Peek returns the value of e, if it is constant for the present literals.
func (c *Context) Peek(e *tree.Expr) (types.Value, bool) {
	if v, ok := e.Constant(); ok {
		return v, true
	}
	o, ok := c.computed[e]
	return o.value, ok && o.err == nil
}

// Value is Peek for decisions: it pins what the value rests on.
func (c *Context) Value(e *tree.Expr) (types.Value, bool) {
	v, ok := c.Peek(e)
	if ok {
		c.Pin(e)
	}
	return v, ok
}

// Failure returns the error that computing the constant expression e gave, if any.
func (c *Context) Failure(e *tree.Expr) error { return c.computed[e].err }

// Same reports whether a and b are one expression, and pins them so that they stay so.
func (c *Context) Same(a, b *tree.Expr) bool {
	if !a.Equal(b) {
		return false
	}
	if !slices.Equal(locations(a), locations(b)) {
		c.Pin(a)
		c.Pin(b)
	}
	return true
}

func locations(e *tree.Expr) (found []int32) {
	e.Walk(func(e *tree.Expr) {
		if k, ok := e.Op.(*tree.Const); ok {
			found = append(found, k.Location)
		}
	})
	return found
}

// Implied returns a copy of a test that follows from others, which estimates then do not count twice.
func (c *Context) Implied(test *tree.Expr) *tree.Expr {
	marked := *test
	put(&c.implied, &marked, true)
	return &marked
}

// IsImplied reports whether Implied returned test.
func (c *Context) IsImplied(test *tree.Expr) bool { return c.implied[test] }

// MarkCopy records that a column has the values of an expression, for the sake of estimates.
func (c *Context) MarkCopy(column *tree.Column, of *tree.Expr) {
	if origin := Bare(of).Column(); origin != nil && origin != column {
		put(&c.origins, column, origin)
	}
}
