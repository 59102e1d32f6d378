package cascades

import "testing"

// The tests plan the product of a chain of matrices, whose best order is known.
var sizes = []float64{40, 20, 30, 10, 30}

// chain is the product of the matrices from first to last. Unless split is zero,
// it is that of the two chains that meet there.
type chain struct{ first, last, split int }

type transposed bool

func (t transposed) Equal(u transposed) bool { return t == u }

type (
	candidate = Candidate[chain, transposed, string]
	goal      = Goal[chain, transposed]
)

func newSearch(budget int) (*Search[chain, transposed, string], *float64) {
	leftDeep := func(c chain) []chain {
		if c.split != 0 || c.first == c.last {
			return nil
		}
		return []chain{{c.first, c.last, c.last}}
	}
	associate := func(c chain) (splits []chain) {
		for i := c.first + 1; i <= c.last; i++ {
			splits = append(splits, chain{c.first, c.last, i})
		}
		return splits
	}
	multiply := func(c chain, t transposed) []candidate {
		switch {
		case c.first == c.last && !bool(t):
			return []candidate{{Build: func([]string) string { return string(rune('A' + c.first)) }}}
		case c.split != 0 && !bool(t):
			return []candidate{{
				Cost:   sizes[c.first] * sizes[c.split] * sizes[c.last+1],
				Inputs: []goal{{Expr: chain{first: c.first, last: c.split - 1}, Runs: 1}, {Expr: chain{first: c.split, last: c.last}, Runs: 1}},
				Build:  func(in []string) string { return "(" + in[0] + in[1] + ")" },
			}}
		}
		return nil
	}
	total := new(float64)
	return &Search[chain, transposed, string]{
		Rules: []Rule[chain, transposed, string]{
			{Name: "LeftDeep", Essential: true, Transform: leftDeep},
			{Name: "Associate", Transform: associate},
			{Name: "Multiply", Essential: true, Implement: multiply},
		},
		Enforce: func(c chain, t transposed) []candidate {
			if !t {
				return nil
			}
			return []candidate{{Cost: 1, Inputs: []goal{{Expr: c, Runs: 1}}, Build: func(in []string) string { return in[0] + "'" }}}
		},
		Built:  func(_ string, _ chain, cost float64) { *total = cost },
		Budget: budget,
	}, total
}

func TestBest(t *testing.T) {
	for _, test := range []struct {
		name     string
		budget   int
		required transposed
		plan     string
		cost     float64
	}{
		{"finds the cheapest", 100, false, "((A(BC))D)", 26000},
		{"enforces a requirement", 100, true, "((A(BC))D)'", 26001},
		{"plans without a budget", 0, false, "(((AB)C)D)", 48000},
	} {
		t.Run(test.name, func(t *testing.T) {
			s, cost := newSearch(test.budget)
			if plan, ok := s.Best(chain{last: 3}, test.required); !ok || plan != test.plan || *cost != test.cost {
				t.Errorf("got %q at %v, want %q at %v", plan, *cost, test.plan, test.cost)
			}
		})
	}
}

func TestNoPlan(t *testing.T) {
	s, _ := newSearch(100)
	s.Enforce = nil
	if plan, ok := s.Best(chain{last: 3}, true); ok {
		t.Errorf("got %q, though nothing transposes", plan)
	}
}
