package optimize

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// liftLiterals turns into parameters the literals on which no decision rests.
// It runs last, since any rule may pin one, and changes the emitted expressions in place.
func (o *optimizer) liftLiterals(options Options) {
	positions := make([]int, len(o.literals))
	for i, e := range o.literals {
		at, found := find(options.Literals, e.Op.(*tree.Const).Location)
		if positions[i] = at; !found || !standsFor(options.Env, options.Literals[at], e) {
			o.Pin(e)
		}
	}
	params, p := map[plan.Lifted]int{}, premises{optimizer: o, positions: map[placed]int{}}
	for i, e := range o.literals {
		k := e.Op.(*tree.Const)
		if o.Pinned(k.Location) {
			continue
		}
		lifted := plan.Lifted{Literal: positions[i], Type: e.Type}
		if _, ok := params[lifted]; !ok {
			params[lifted] = len(o.result.Params) + len(o.result.Lifted)
			o.result.Lifted, p.values = append(o.result.Lifted, lifted), append(p.values, k.Value)
		}
		e.Op, p.positions[placed{k.Location, e.Type.OID}] = tree.Param{Index: params[lifted]}, params[lifted]-len(o.result.Params)
	}
	if len(p.values) > 0 {
		p.collect()
	}
	o.result.Transient = slices.ContainsFunc(o.Moments, func(location int32) bool {
		at, found := find(options.Literals, location)
		return !found || o.Pinned(location) && movesWithClock(options.Literals[at].Text)
	})
}

func find(literals []lexer.Literal, location int32) (int, bool) {
	return slices.BinarySearchFunc(literals, int(location), func(l lexer.Literal, offset int) int { return l.Offset - offset })
}

// standsFor reports whether parsing a literal gives the constant e.
func standsFor(env *types.Env, literal lexer.Literal, e *tree.Expr) bool {
	if e.Type.Kind == types.KindPseudo || e.Type.Kind == types.KindDomain {
		return false
	}
	v, err := e.Type.Parse(env, literal.Text)
	return err == nil && e.Equal(tree.NewConst(e.Type, v))
}

// movesWithClock reports whether the text of a date or a time depends on when it is read.
func movesWithClock(text string) bool {
	text = strings.ToLower(text)
	return slices.ContainsFunc([]string{"now", "today", "tomorrow", "yesterday"}, func(word string) bool { return strings.Contains(text, word) })
}
