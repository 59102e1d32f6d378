package query

import (
	"slices"

	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/protostore"
)

// There are no statistics, so each test is taken to keep a fixed share of the keys.
const (
	equalShare  = 0.01
	boundShare  = 0.3
	uniqueShare = 1e-6
	// An entry costs less to read than a record, and a record more if it is fetched by itself.
	entryCost = 0.5
	fetchCost = 2
)

// scanRecords reads the records themselves: for one type, the span of its primary key.
var scanRecords = Rule{"ScanRecords", func(g Goal) []Offer {
	s, share, rest := scan{reverse: g.Reverse}, 1.0, []expr.Key(nil)
	if len(g.Types) == 1 {
		key := g.primaryKey()
		s.span, share = g.match(key, true)
		_, s.prefix, _ = g.Metadata.Type(g.Types[0])
		rest = key[len(s.equal):]
	}
	if !g.orderedBy(nil, rest) {
		return nil
	}
	return []Offer{{s, share}}
}}

// scanIndex reads a span of a value or a rank index, and fetches the records.
var scanIndex = Rule{"ScanIndex", func(g Goal) (offers []Offer) {
	for _, x := range g.Indexes {
		if s, share, ok := g.scanOf(x); ok {
			offers = append(offers, Offer{s, share * (entryCost + fetchCost)})
		}
	}
	return offers
}}

// intersectIndexes fetches only the records that several indexes agree on.
//
//	a = 1 and b = 2   =>   Intersection(Scan(by_a), Scan(by_b))
var intersectIndexes = Rule{"IntersectIndexes", func(g Goal) []Offer {
	if len(g.Columns) > 0 {
		return nil // comparing by them would take the records
	}
	g.Total = true
	m := merge{order: order{reverse: g.Reverse}, intersect: true}
	var used []expr.Filter
	read, kept := 0.0, 1.0
	for _, x := range g.Indexes {
		s, share, ok := g.scanOf(x)
		repeats := slices.ContainsFunc(s.equal, func(term expr.Filter) bool { return slices.ContainsFunc(used, term.Equal) })
		if ok && len(s.equal) > 0 && !repeats {
			m.inputs, used, read, kept = append(m.inputs, s), append(used, s.equal...), read+share, kept*share
		}
	}
	if len(m.inputs) < 2 {
		return nil
	}
	return []Offer{{m, read*entryCost + kept*fetchCost}}
}}

func (g Goal) primaryKey() []expr.Key {
	if len(g.Types) > 1 {
		return nil
	}
	t, _, _ := g.Metadata.Type(g.Types[0])
	return t.PrimaryKey.Columns()
}

// scanOf returns the scan of an index that has all the goal's records, in its order.
func (g Goal) scanOf(x protostore.Index) (_ scan, share float64, ok bool) {
	if x.Type != "" && x.Type != recordlayer.ValueIndex && x.Type != recordlayer.RankIndex {
		return scan{}, 0, false
	}
	all := x.Key.Columns()
	columns := all[:x.Key.Leading()]
	s := scan{index: &x, reverse: g.Reverse}
	s.span, share = g.match(columns, x.Unique)
	// A record with an empty list has no entry, so a test has to rule it out. And
	// tests of two columns could be true of different values of one list.
	if x.Key.FansOut() {
		first := slices.IndexFunc(all, expr.Key.FansOut)
		if first < 0 || first >= len(s.equal)+min(len(s.bounds), 1) || slices.ContainsFunc(all[first+1:], expr.Key.FansOut) {
			return scan{}, 0, false
		}
	}
	return s, share, g.orderedBy(columns[len(s.equal):], g.primaryKey())
}

// match returns the span that the terms give a key, and the share that it holds.
func (g Goal) match(columns []expr.Key, unique bool) (s span, share float64) {
	share = 1
	for _, c := range columns {
		i := slices.IndexFunc(g.Terms, func(term expr.Filter) bool { return fixes(term, c) })
		if i < 0 {
			for _, term := range g.Terms {
				// Two bounds could be met by different values of a list.
				if bounds(term, c) && (len(s.bounds) == 0 || !c.FansOut()) {
					s.bounds, share = append(s.bounds, term), share*boundShare
				}
			}
			return s, share
		}
		s.equal, share = append(s.equal, g.Terms[i]), share*equalShare
		unique = unique && g.Terms[i].Op == expr.OpEquals
	}
	if unique {
		share = uniqueShare
	}
	return s, share
}

func tests(term expr.Filter, column expr.Key, ops ...expr.FilterOp) bool {
	return slices.Contains(ops, term.Op) && term.Key.Equal(column)
}

func fixes(term expr.Filter, column expr.Key) bool {
	return tests(term, column, expr.OpEquals, expr.OpIsNull)
}

func bounds(term expr.Filter, column expr.Key) bool {
	return tests(term, column, expr.OpLess, expr.OpAtMost, expr.OpGreater, expr.OpAtLeast)
}

// orderedBy reports whether records that come by some columns, and then by their
// keys, are in the goal's order. key has the columns that are known of those.
func (g Goal) orderedBy(columns, key []expr.Key) bool {
	varying := func(list []expr.Key) []expr.Key {
		return slices.DeleteFunc(slices.Clone(list), func(c expr.Key) bool {
			return !c.FansOut() && slices.ContainsFunc(g.Terms, func(term expr.Filter) bool { return fixes(term, c) })
		})
	}
	wanted, columns := varying(g.Columns), varying(columns)
	given := slices.Concat(columns, varying(key))
	return len(wanted) <= len(given) && slices.EqualFunc(wanted, given[:len(wanted)], expr.Key.Equal) &&
		(!g.Total || len(wanted) >= len(columns))
}
