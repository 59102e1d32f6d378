package catalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// Strategy is pg_partitioned_table.partstrat.
type Strategy byte

// The ways to partition a table.
const (
	ByRange Strategy = 'r'
	ByList  Strategy = 'l'
	ByHash  Strategy = 'h'
)

// PartitionKey says how a partitioned table divides its rows.
type PartitionKey struct {
	Strategy Strategy
	Keys     []Key
}

// PartitionBound says which keys a partition takes. Only the fields of its
// parent's strategy are set. A partition has the columns of its parent, by
// name; their ids and their order may differ.
type PartitionBound struct {
	Default            bool         `json:",omitzero"`
	In                 []BoundDatum `json:",omitzero"`
	From, To           []BoundDatum `json:",omitzero"` // From is included, To is not
	Modulus, Remainder int          `json:",omitzero"`
}

// BoundDatum is one constant of a bound.
type BoundDatum struct {
	Type  *types.Type `json:"-"`
	Value types.Value `json:"-"`
	// Infinite is -1 for MINVALUE and 1 for MAXVALUE.
	Infinite int `json:",omitzero"`
}

// CompareBounds orders two ends of ranges.
func CompareBounds(a, b []BoundDatum) int {
	for i := range a {
		if a[i].Infinite != 0 || b[i].Infinite != 0 {
			return a[i].Infinite - b[i].Infinite
		}
		if order := a[i].Type.Compare(a[i].Value, b[i].Value); order != 0 {
			return order
		}
	}
	return 0
}

func compareToBound(key []types.Value, bound []BoundDatum) int {
	for i, d := range bound {
		if d.Infinite != 0 {
			return -d.Infinite
		}
		if order := d.Type.Compare(key[i], d.Value); order != 0 {
			return order
		}
	}
	return 0
}

// Lists reports whether a list bound has v, which may be NULL.
func (b *PartitionBound) Lists(v types.Value) bool {
	return slices.ContainsFunc(b.In, func(d BoundDatum) bool {
		if v.IsNull() || d.Value.IsNull() {
			return v.IsNull() == d.Value.IsNull()
		}
		return d.Type.Compare(v, d.Value) == 0
	})
}

// Partitions returns the partitions directly beneath r, oldest first.
func (c *Catalog) Partitions(r *Relation) []*Relation {
	if r.Kind != PartitionedTable {
		return nil
	}
	var found []*Relation
	for _, dep := range c.local.dependents(nil, Address{OID: r.OID}) {
		if p := c.Relation(dep.Object.OID); p != nil && p.Parent == r.OID && dep.Kind == Auto {
			found = append(found, p)
		}
	}
	return found
}

// Leaves returns the relations that hold the rows of r: r itself unless it is partitioned.
func (c *Catalog) Leaves(r *Relation) []*Relation {
	if r.Kind != PartitionedTable {
		return []*Relation{r}
	}
	var leaves []*Relation
	router := c.Router(r)
	for _, p := range router.Partitions() {
		leaves = append(leaves, c.Leaves(p)...)
	}
	return leaves
}

// Router finds the partition that takes a key, one level down. It is immutable.
type Router struct {
	key      *PartitionKey
	bounded  []*Relation // in order of their bounds
	fallback *Relation
}

// Router returns the router of a partitioned table.
func (c *Catalog) Router(r *Relation) *Router {
	router := &Router{key: r.PartitionKey}
	for _, p := range c.Partitions(r) {
		if p.Bound.Default {
			router.fallback = p
		} else {
			router.bounded = append(router.bounded, p)
		}
	}
	slices.SortStableFunc(router.bounded, func(a, b *Relation) int { return a.Bound.compare(b.Bound) })
	return router
}

func (b *PartitionBound) compare(other *PartitionBound) int {
	switch {
	case b.From != nil:
		return CompareBounds(b.From, other.From)
	case b.In != nil:
		return CompareBounds(b.least(), other.least())
	case b.Modulus != other.Modulus:
		return b.Modulus - other.Modulus
	}
	return b.Remainder - other.Remainder
}

// least returns the lowest value of a list, counting NULL as highest.
func (b *PartitionBound) least() []BoundDatum {
	least := []BoundDatum{{Infinite: 1}}
	for i, d := range b.In {
		if !d.Value.IsNull() && CompareBounds(b.In[i:i+1], least) < 0 {
			least = b.In[i : i+1]
		}
	}
	return least
}

// Partitions returns the partitions in order of their bounds, the default one last.
func (r *Router) Partitions() []*Relation {
	if r.fallback == nil {
		return slices.Clip(r.bounded)
	}
	return append(slices.Clip(r.bounded), r.fallback)
}

// Route returns the partition for a value of each key column, or nil if there is none.
func (r *Router) Route(key []types.Value) *Relation {
	var found *Relation
	switch r.key.Strategy {
	case ByRange:
		found = r.routeRange(key)
	case ByList:
		found = find(r.bounded, func(p *Relation) bool { return p.Bound.Lists(key[0]) })
	case ByHash:
		hash := r.hash(key)
		found = find(r.bounded, func(p *Relation) bool { return hash%uint64(p.Bound.Modulus) == uint64(p.Bound.Remainder) })
	}
	if found == nil {
		return r.fallback
	}
	return found
}

func (r *Router) routeRange(key []types.Value) *Relation {
	if slices.ContainsFunc(key, types.Value.IsNull) {
		return nil
	}
	i, exact := slices.BinarySearchFunc(r.bounded, key, func(p *Relation, key []types.Value) int {
		return -compareToBound(key, p.Bound.From)
	})
	if !exact {
		i--
	}
	if i < 0 || compareToBound(key, r.bounded[i].Bound.To) >= 0 {
		return nil
	}
	return r.bounded[i]
}
