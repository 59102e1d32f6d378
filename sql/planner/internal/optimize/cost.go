package optimize

import (
	"math"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// The unit of cost is reading the next row of a scan, from the block cache.
const (
	rowCost = 1.0
	// minScanned keeps a table that is still small from being scanned where a key
	// would do, since it may grow somewhat before its plans are made again.
	minScanned = 100
	// entryCost is less since an index entry is narrower than its record.
	entryCost = 0.9
	// minWholeIndex is the size from which that counts. Below it the gain is too
	// small to be worth giving rows in another order than the table's.
	minWholeIndex = 100_000
	// minRanked is the size from which a scan's tests are put in the best order.
	minRanked = 5000
	// reverseFactor is for stepping backwards, which passes each older version of a row.
	reverseFactor = 1.5
	seekCost      = 15.0
	fetchCost     = 12.0
	// mappedCost is a lookup that the engine makes within a mapped range.
	mappedCost     = 9.0
	virtualRowCost = 5.0
	// exprCost is one operation of an expression, and subqueryCost a guess at a query within one.
	exprCost     = 0.05
	subqueryCost = 100.0
	// rerunCost is opening a plan again.
	rerunCost   = 2.0
	buildCost   = 2.0
	probeCost   = 0.6
	compareCost = 0.2
)

// sortCost is the cost of finding, in order, the first kept of so many rows.
func sortCost(rows, kept float64) float64 {
	return rows*compareCost + kept*math.Log2(2*kept)*compareCost*(1+math.Log(rows/kept))
}

// evalCost is the cost of computing expressions for one row.
func evalCost(exprs []*tree.Expr) (cost float64) {
	for _, e := range exprs {
		e.Walk(func(e *tree.Expr) {
			if sub, ok := e.Op.(*logical.Subquery); ok && !sub.Once {
				cost += subqueryCost
			}
			cost += exprCost
		})
	}
	return cost
}
