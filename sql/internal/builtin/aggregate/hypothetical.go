package aggregate

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// standing is where one more row would fall among a group's rows.
type standing struct {
	// before counts the rows that sort before it, and distinct the keys among those.
	before, distinct int64
	peers, total     int64
}

func init() {
	declareHypothetical("rank(variadic any) int8", func(s standing) types.Value { return types.NewInt(s.before + 1) })
	declareHypothetical("dense_rank(variadic any) int8", func(s standing) types.Value { return types.NewInt(s.distinct + 1) })
	declareHypothetical("percent_rank(variadic any) float8", func(s standing) types.Value {
		return types.NewFloat(float64(s.before) / float64(max(s.total, 1)))
	})
	declareHypothetical("cume_dist(variadic any) float8", func(s standing) types.Value {
		return types.NewFloat(float64(s.before+s.peers+1) / float64(s.total+1))
	})
}

func declareHypothetical(signature string, finish func(standing) types.Value) {
	f := fn.Aggregate(signature, func(site *fn.Site) fn.NewAccumulator {
		return from(hypothetical{types: site.Args[len(site.Args)/2:], order: site.Order, finish: finish})(site)
	})
	f.WithinGroup(1).AcceptNulls().Hypothetical = true
}

type hypothetical struct {
	types  []*types.Type
	order  []fn.SortOrder
	finish func(standing) types.Value
	groups []peerGroup
}

// peerGroup is a run of rows with equal sort keys.
type peerGroup struct {
	key  []types.Value
	rows int64
}

func (h *hypothetical) compare(a, b []types.Value) int {
	for i, t := range h.types {
		order, reversed := t.CompareNullsLast(a[i], b[i]), h.order[i].Descending
		if a[i].IsNull() || b[i].IsNull() {
			reversed = h.order[i].NullsFirst
		}
		switch {
		case order == 0:
		case reversed:
			return -order
		default:
			return order
		}
	}
	return 0
}

func (h *hypothetical) Add(_ *types.Env, args []types.Value) error {
	if len(h.groups) == 0 || h.compare(h.groups[len(h.groups)-1].key, args) != 0 {
		h.groups = append(h.groups, peerGroup{key: slices.Clone(args)})
	}
	h.groups[len(h.groups)-1].rows++
	return nil
}

func (h *hypothetical) Result(_ *types.Env, direct []types.Value) (types.Value, error) {
	var s standing
	for _, g := range h.groups {
		switch order := h.compare(g.key, direct); {
		case order < 0:
			s.before, s.distinct = s.before+g.rows, s.distinct+1
		case order == 0:
			s.peers = g.rows
		}
		s.total += g.rows
	}
	return h.finish(s), nil
}
