package logical

import (
	"cmp"
	"iter"
	"math/bits"

	"github.com/sqld/sqld/sql/internal/tree"
)

// MaxMembers is the most inputs that a Region may have.
const MaxMembers = 64

// Members is a set of a Region's inputs, with a bit for each.
type Members uint64

// Len returns the size of the set.
func (m Members) Len() int { return bits.OnesCount64(uint64(m)) }

// All yields the position of each member.
func (m Members) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := m; rest != 0 && yield(bits.TrailingZeros64(uint64(rest))); {
			rest &= rest - 1
		}
	}
}

// Region is an inner join of several inputs, in no particular order.
type Region struct {
	Inputs []*Node
	Tests  []*tree.Expr

	// needs has the inputs that each test reads, which are at least two.
	needs []Members
	// classes has the same number for the tests that equate the columns of one class.
	classes       []int
	selectivities []float64
	subsets       map[Members]*Node
	order         []int
	// connected counts the connected sets of inputs, once that is known.
	connected int
}

// JoinSet is the join of some inputs of a Region. Each has one Node, so that
// every join order that leads through it shares its plans.
type JoinSet struct {
	Region  *Region
	Members Members
}

// Exprs implements Operator.
func (s *JoinSet) Exprs() (tests []*tree.Expr) {
	for i, needs := range s.Region.needs {
		if needs&^s.Members == 0 {
			tests = append(tests, s.Region.Tests[i])
		}
	}
	return tests
}

// IsWhole reports whether s has all inputs of its region.
func (s *JoinSet) IsWhole() bool { return s.Members.Len() == len(s.Region.Inputs) }

// NewRegion returns the inner join of inputs.
func NewRegion(inputs []*Node, tests []*tree.Expr) *Node {
	r := &Region{Inputs: inputs, Tests: tests, classes: numberClasses(inputs, tests), subsets: map[Members]*Node{}}
	r.needs = Map(tests, func(test *tree.Expr) Members { return MembersRead(inputs, Reads(test)) })
	return r.Subset(1<<len(inputs) - 1)
}

// MembersRead returns the inputs that yield some of columns.
func MembersRead(inputs []*Node, columns Columns) (m Members) {
	for i, input := range inputs {
		if columns.HasAny(input.Columns) {
			m |= 1 << i
		}
	}
	return m
}

// Subset returns the join of some inputs.
func (r *Region) Subset(m Members) *Node {
	if m.Len() == 1 {
		return r.Inputs[bits.TrailingZeros64(uint64(m))]
	}
	if n := r.subsets[m]; n != nil {
		return n
	}
	set := &JoinSet{Region: r, Members: m}
	n := &Node{Op: set, Normal: true}
	for i := range m.All() {
		input := r.Inputs[i]
		n.Inputs, n.Columns = append(n.Inputs, input), append(n.Columns, input.Columns...)
		n.Outer, n.Volatile = n.Outer.With(input.Outer...), n.Volatile || input.Volatile
	}
	n.Outer = n.Outer.With(Reads(set.Exprs()...).Without(n.Columns)...)
	r.subsets[m] = n
	return n
}

// SplitRegion returns the join of two sets of inputs, in that order.
func (c *Context) SplitRegion(r *Region, left, right Members) *Node {
	join := &Join{Kind: tree.Inner}
	for _, i := range c.links(r, left, right) {
		join.On = append(join.On, r.Tests[i])
	}
	return c.Alternative(r.Subset(left|right), join, r.Subset(left), r.Subset(right))
}

// Alternative returns another way to compute n, with its properties and its estimate.
func (c *Context) Alternative(n *Node, op Operator, inputs ...*Node) *Node {
	other := *n
	other.Op, other.Inputs, other.rows = op, inputs, c.Rows(n)
	return &other
}

// Connected reports whether tests link all of m.
func (r *Region) Connected(m Members) bool {
	reached := m & -m
	for before := Members(0); reached != before; {
		before = reached
		for _, needs := range r.needs {
			if needs&^m == 0 && needs&reached != 0 {
				reached |= needs
			}
		}
	}
	return reached == m
}

// ConnectedSets counts the sets of inputs that need no cross join. It takes time exponential in their number.
func (r *Region) ConnectedSets() int {
	if r.connected == 0 {
		for m := Members(1); m < 1<<len(r.Inputs); m++ {
			if r.Connected(m) {
				r.connected++
			}
		}
	}
	return r.connected
}

// Last returns the member of m that a greedy order joins last. That order starts
// with the smallest input, and goes on with the linked one that adds the fewest rows.
func (c *Context) Last(r *Region, m Members) Members {
	for joined := Members(0); len(r.order) < len(r.Inputs); {
		best, bestGrowth, bestLinked := -1, 0.0, false
		for i := range (^joined & (1<<len(r.Inputs) - 1)).All() {
			growth, linked := c.Rows(r.Inputs[i]), false
			for _, j := range c.links(r, joined, 1<<i) {
				growth, linked = growth*c.joinSelectivities(r)[j], true
			}
			if best < 0 || linked && !bestLinked || linked == bestLinked && growth < bestGrowth {
				best, bestGrowth, bestLinked = i, growth, linked
			}
		}
		r.order, joined = append(r.order, best), joined|1<<best
	}
	var last Members
	for _, i := range r.order {
		if m&(1<<i) != 0 {
			last = 1 << i
		}
	}
	return last
}

func (c *Context) joinSelectivities(r *Region) []float64 {
	if r.selectivities == nil {
		columns := r.Subset(1<<len(r.Inputs) - 1).Columns
		// Each test counts for what it adds to the earlier ones between the same inputs.
		together, shares := map[Members][]*tree.Expr{}, map[Members]float64{}
		for i, needs := range r.needs {
			together[needs] = append(together[needs], r.Tests[i])
			share := c.Selectivity(columns, together[needs]...)
			r.selectivities, shares[needs] = append(r.selectivities, share/cmp.Or(shares[needs], 1)), share
		}
	}
	return r.selectivities
}
