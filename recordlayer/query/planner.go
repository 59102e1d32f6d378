package query

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sqld/sqld/internal/cascades"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/protostore"
)

// Query asks for the records of some types that pass a filter.
type Query struct {
	Types  []string
	Filter expr.Filter
	// Sort, which must not fan out, is the order of the results. Without it they have none.
	Sort    expr.Key
	Reverse bool
}

func (q Query) check(m *protostore.Metadata, args expr.Args) error {
	if len(q.Types) == 0 || q.Sort.FansOut() {
		return fmt.Errorf("%w: a query needs a record type, and a sort key that does not fan out", expr.ErrInvalid)
	}
	for _, name := range q.Types {
		t, _, err := m.Type(name)
		if err != nil {
			return err
		}
		if err := cmp.Or(q.Filter.Check(t.Message.Descriptor(), args), q.Sort.Check(t.Message.Descriptor())); err != nil {
			return err
		}
	}
	return nil
}

// ErrNoPlan means that no index gives a query's order.
var ErrNoPlan = errors.New("query: no index gives that order")

// Planner plans the queries of one version of the metadata.
type Planner struct {
	Metadata *protostore.Metadata
	// Without names indexes that are not to be used, such as those that a store has yet to build.
	Without []string
	// Rules are tried beside the built-in ones.
	Rules []Rule
}

// Rule offers ways to find the records of a goal, or none.
type Rule struct {
	Name  string
	Offer func(Goal) []Offer
}

// Goal is a query or a part of one, such as an arm of an Or.
type Goal struct {
	Metadata *protostore.Metadata
	Types    []string
	// Terms are the filters that must all be true.
	Terms []expr.Filter
	// Indexes are those that have every record wanted.
	Indexes []protostore.Index
	Order
}

// Order is what a goal asks of the order of its records.
type Order struct {
	// Columns is the sort key. It may be empty.
	Columns []expr.Key
	// Total says that records which tie must come in the order of their keys.
	Total   bool
	Reverse bool
}

// Equal reports whether two orders are the same.
func (o Order) Equal(other Order) bool {
	return o.Total == other.Total && o.Reverse == other.Reverse && slices.EqualFunc(o.Columns, other.Columns, expr.Key.Equal)
}

// Offer is an operator that yields, in a goal's order, at least its records.
type Offer struct {
	Operator Operator
	// Share estimates the work, as a fraction of that of reading every record.
	Share float64
}

// logical is an expression of the search: the records that pass all its terms
// or, if it has arms, those that pass any of them.
type logical struct {
	terms []expr.Filter
	arms  []*logical
}

type (
	rule      = cascades.Rule[*logical, Order, Operator]
	candidate = cascades.Candidate[*logical, Order, Operator]
	subgoal   = cascades.Goal[*logical, Order]
)

// searchBudget bounds the unions that are considered for one query.
const searchBudget = 64

// Plan returns the cheapest plan for a query.
func (p Planner) Plan(q Query) (*Plan, error) {
	if err := q.check(p.Metadata, nil); err != nil {
		return nil, err
	}
	search := cascades.Search[*logical, Order, Operator]{Budget: searchBudget, Rules: []rule{
		{Name: "SplitOr", Transform: splitOr},
		{Name: "MergeArms", Implement: mergeArms},
		{Name: "ChainArms", Implement: chainArms},
	}}
	for _, r := range slices.Concat([]Rule{scanRecords, scanIndex, intersectIndexes, searchText}, p.Rules) {
		search.Rules = append(search.Rules, rule{Name: r.Name, Essential: true, Implement: p.implementation(q, r)})
	}
	root, ok := search.Best(&logical{terms: q.Filter.Conjuncts()}, Order{Columns: q.Sort.Columns(), Reverse: q.Reverse})
	if !ok {
		return nil, fmt.Errorf("%w: %s", ErrNoPlan, q.Sort)
	}
	return &Plan{q, p.Metadata, root}, nil
}

// implementation puts the filter on top of what a rule offers.
func (p Planner) implementation(q Query, r Rule) func(*logical, Order) []candidate {
	schema := p.Metadata.Schema()
	var types []string
	if len(q.Types) < len(schema.Types) {
		types = q.Types
	}
	return func(e *logical, o Order) (candidates []candidate) {
		if e.arms != nil {
			return nil
		}
		g := Goal{Metadata: p.Metadata, Types: q.Types, Terms: e.terms, Order: o}
		for _, x := range schema.Indexes {
			if !slices.Contains(p.Without, x.Name) && g.coveredBy(x) {
				g.Indexes = append(g.Indexes, x)
			}
		}
		for _, offer := range r.Offer(g) {
			candidates = append(candidates, candidate{Cost: offer.Share, Build: func([]Operator) Operator {
				return filtered{offer.Operator, types, expr.And(e.terms...)}
			}})
		}
		return candidates
	}
}

// coveredBy reports whether neither its types nor its filter keep a wanted record out of an index.
func (g Goal) coveredBy(x protostore.Index) bool {
	return !slices.ContainsFunc(g.Types, func(name string) bool { return !slices.Contains(x.On, name) }) &&
		!slices.ContainsFunc(x.Filter.Conjuncts(), func(term expr.Filter) bool { return !slices.ContainsFunc(g.Terms, term.Equal) })
}
