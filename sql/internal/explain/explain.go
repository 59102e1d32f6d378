package explain

import (
	"time"

	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/plan"
)

// Options say what to show.
type Options struct {
	Verbose, Costs, Timing, Summary, JSON bool
	// Actual is nil unless the plan was run.
	Actual              func(plan.Node) Actual
	Planning, Execution time.Duration
}

// Actual is what a node did, over all its runs.
type Actual struct {
	Loops, Rows    int64
	Startup, Total time.Duration
}

// Rows returns the rows of EXPLAIN's result.
func Rows(s *plan.Statement, printer deparse.Printer, o Options) []string {
	root := newDescriber(s, printer, o.Verbose).step(s.Root)
	if o.JSON {
		return []string{o.json(root)}
	}
	return o.text(root)
}

// step is one operator as it is shown.
type step struct {
	node plan.Node
	// label names a plan that is not an input, such as a subquery's.
	label string
	// kind is the operator, and title all of its first line.
	kind, title     string
	relation, index string
	details         []detail
	inputs          []*step
}

type detail struct{ name, text string }

func milliseconds(d time.Duration, loops int64) float64 {
	return float64(d.Microseconds()/max(loops, 1)) / 1000
}
