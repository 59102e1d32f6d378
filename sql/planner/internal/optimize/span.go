package optimize

import (
	"slices"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/builtin/pattern"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// constraint is what a test says of one key.
type constraint struct {
	match        *plan.Match
	lower, upper plan.Bound
	// exact says that the test says no more.
	exact bool
}

// narrow moves into a path's span those of its tests that select keys, and
// returns what the span then tests.
func (o *optimizer) narrow(p *path, keys []key) (used []*tree.Expr) {
	own := logical.TableColumns(p.table)
	use := func(test *tree.Expr, c constraint) {
		if used = append(used, test); c.exact {
			_, p.residual = logical.Split(p.residual, func(e *tree.Expr) bool { return e == test })
		}
	}
	for _, k := range keys {
		tests := p.residual
		constraints := logical.Map(tests, func(test *tree.Expr) constraint { return o.constrain(test, k, own) })
		i := slices.IndexFunc(constraints, func(c constraint) bool { return c.match != nil && !c.match.Any })
		if i < 0 {
			i = slices.IndexFunc(constraints, func(c constraint) bool { return c.match != nil })
		}
		if i >= 0 {
			match := *constraints[i].match
			if p.span.Prefix = append(p.span.Prefix, match); match.Any {
				p.seeks *= o.ListLength(match.Value)
			}
			use(tests[i], constraints[i])
			continue
		}
		for i, c := range constraints {
			lower, upper := c.lower.Value != nil && p.span.Lower.Value == nil, c.upper.Value != nil && p.span.Upper.Value == nil
			if lower {
				p.span.Lower = c.lower
			}
			if upper {
				p.span.Upper = c.upper
			}
			if lower || upper {
				use(tests[i], c)
			}
		}
		break
	}
	return used
}

// isOperand reports whether e can be computed before a scan with these columns starts.
func isOperand(e *tree.Expr, own columns) bool {
	return !own.HasAny(logical.Reads(e)) && !logical.IsVolatile(e)
}

func (o *optimizer) constrain(test *tree.Expr, k key, own columns) constraint {
	isKey := func(e *tree.Expr) bool { return o.Same(logical.Bare(e), k.expr) }
	for _, cmp := range logical.Compared(test) {
		if !isOperand(cmp.Right, own) {
			continue
		}
		if !isKey(cmp.Left) {
			return o.constrainMoment(cmp, k)
		}
		switch bound := (plan.Bound{Value: cmp.Right, Inclusive: cmp.Kind.Holds(0)}); {
		case cmp.Kind == fn.Equal:
			return constraint{match: &plan.Match{Value: cmp.Right}, exact: true}
		case cmp.Kind == fn.NotEqual || !logical.SameOrder(cmp.Left.Type, k.typ):
		case cmp.Kind.Holds(1):
			return constraint{lower: bound, exact: true}
		default:
			return constraint{upper: bound, exact: true}
		}
	}
	switch op := test.Op.(type) {
	case *tree.Column:
		if isKey(test) {
			return constraint{match: &plan.Match{Value: tree.NewBool(true)}, exact: true}
		}
	case tree.IsNull:
		if !op.Negated && !op.Fields && isKey(test.Args[0]) {
			return constraint{match: &plan.Match{}, exact: true}
		}
	case tree.Quantified:
		if !op.All && op.Operator.Comparison == fn.Equal && isKey(test.Args[0]) && isOperand(test.Args[1], own) {
			return constraint{match: &plan.Match{Value: test.Args[1], Any: true}, exact: true}
		}
	case tree.Or:
		return o.constrainArms(test.Args, k, own)
	case tree.Call:
		if prefixOf := prefixes[builtinName(test)]; prefixOf != nil && k.typ.Layout() == types.LayoutBytes && k.typ.PlainKey() && isKey(test.Args[0]) {
			return o.constrainPattern(test.Args[1], prefixOf)
		}
	}
	return constraint{}
}

// constrainArms finds a list of keys in k = 1 OR k = 2, and the bound in what a
// row comparison expands to: k > x OR k = x AND ….
func (o *optimizer) constrainArms(arms []*tree.Expr, k key, own columns) constraint {
	var values []*tree.Expr
	exact, matches, above, below := true, true, true, true
	for _, arm := range arms {
		tests := o.Conjuncts(arm)
		var value *tree.Expr
		for _, test := range tests {
			c := o.constrain(test, k, own)
			switch {
			case !c.exact:
				continue
			case c.match != nil && !c.match.Any:
				value = c.match.Value
			case c.lower.Value != nil:
				value, matches, below = c.lower.Value, false, false
			case c.upper.Value != nil:
				value, matches, above = c.upper.Value, false, false
			}
			if value != nil {
				break
			}
		}
		if value == nil {
			return constraint{}
		}
		values, exact = append(values, value), exact && len(tests) == 1
	}
	first := values[0]
	switch list := first.Type.Array(); {
	case matches && list != nil && !slices.ContainsFunc(values, func(e *tree.Expr) bool { return !e.Type.Is(first.Type) }):
		return constraint{match: &plan.Match{Value: tree.New(tree.MakeArray{}, list, values...), Any: true}, exact: exact}
	case above == below || slices.ContainsFunc(values, func(e *tree.Expr) bool { return !o.Same(e, first) }):
		return constraint{}
	case above:
		return constraint{lower: plan.Bound{Value: first, Inclusive: true}}
	}
	return constraint{upper: plan.Bound{Value: first, Inclusive: true}}
}

// prefixes has, for the functions that match a pattern, the text that all its matches start with.
var prefixes = map[string]func(string) string{
	"textlike": likePrefix, "bpcharlike": likePrefix, "namelike": likePrefix,
	"textregexeq": pattern.RegexPrefix, "nameregexeq": pattern.RegexPrefix,
	"starts_with": func(prefix string) string { return prefix },
}

func likePrefix(text string) string {
	prefix, _ := pattern.LikePrefix(text)
	return prefix
}

// constrainPattern bounds the matches of a pattern by the text that they start with.
func (o *optimizer) constrainPattern(e *tree.Expr, prefixOf func(string) string) (c constraint) {
	v, ok := o.Value(e)
	if !ok || v.IsNull() || !e.Type.Is(types.Text) {
		return c
	}
	prefix := prefixOf(v.Text())
	if prefix == "" {
		return c
	}
	c.lower = plan.Bound{Value: tree.NewConst(types.Text, types.NewText(prefix)), Inclusive: true}
	if last, size := utf8.DecodeLastRuneInString(prefix); utf8.ValidRune(last + 1) {
		c.upper.Value = tree.NewConst(types.Text, types.NewText(prefix[:len(prefix)-size]+string(last+1)))
	}
	return c
}
