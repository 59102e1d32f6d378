package query_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/query"
)

// Continuations come back from clients. A forged one may skip or repeat records,
// but must not reach one that the query does not match.
func FuzzContinuation(f *testing.F) {
	g := generator{rand.New(rand.NewPCG(3, 4))}
	r, args := open(f, g), expr.Args{"n": 2}
	var plans []*query.Plan
	var matches [][]string
	for i := range 64 {
		q := query.Query{Types: item, Filter: g.filter(item, 2), Reverse: i%4 == 0, Sort: pick(g, expr.Key{}, expr.Key{}, id, price)}
		plan := must(query.Planner{Metadata: metadata}.Plan(q))
		plans, matches = append(plans, plan), append(matches, keys(filterAll(r, q, args)))
		c := plan.Execute(f.Context(), r, query.Options{Args: args})
		c.Next()
		f.Add(uint8(i), c.Continuation())
		c.Close()
	}
	f.Fuzz(func(t *testing.T, choice uint8, continuation []byte) {
		i := int(choice) % len(plans)
		c := plans[i].Execute(t.Context(), r, query.Options{Args: args, Continuation: continuation})
		defer c.Close()
		for c.Next() {
			if record := c.Record(); !slices.Contains(matches[i], tuple.Format(record.Key)) {
				t.Fatalf("%s gave %v", plans[i], record.Message)
			}
		}
		if err := c.Err(); err != nil && !errors.Is(err, recordlayer.ErrBadContinuation) {
			t.Fatalf("%s: %v", plans[i], err)
		}
	})
}
