package pattern

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// test matches a subject against a pattern.
type test func(env *types.Env, subject, pattern string) (bool, error)

// tester makes the test of one call.
type tester func(site *fn.Site, ignoreCase bool) test

func (t tester) body(ignoreCase, negated bool) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		matches := t(site, ignoreCase)
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			ok, err := matches(env, args[0].Text(), args[1].Text())
			return types.NewBool(ok != negated), err
		}
	})
}

// declareOperators declares an operator, its negation and their forms that
// ignore case, which are the only forms that citext has.
func (t tester) declareOperators(operator, suffix, negatedSuffix string) {
	for _, form := range []struct {
		operator, suffix string
		negated          bool
	}{{operator, suffix, false}, {"!" + operator, negatedSuffix, true}} {
		exact, folded := t.body(false, form.negated), t.body(true, form.negated)
		for _, subject := range []string{"text", "bpchar", "name"} {
			fn.Operator(form.operator, fn.Immutable(fmt.Sprintf("%s%s(%[1]s, text) bool", subject, form.suffix), exact))
			fn.Operator(form.operator+"*", fn.Immutable(fmt.Sprintf("%sic%s(%[1]s, text) bool", subject, form.suffix), folded))
		}
		for _, pattern := range []string{"text", "citext"} {
			f := fn.Immutable(fmt.Sprintf("textic%s(citext, %s) bool", form.suffix, pattern), folded).In(types.CIText.Extension)
			fn.Operator(form.operator, f)
			fn.Operator(form.operator+"*", f)
		}
	}
}
