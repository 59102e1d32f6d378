package hashing

import (
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// Fanout is the number of partitions that rows are split into at a time.
const Fanout = 16

// Partitions splits rows on disk by the hashes of their keys.
type Partitions struct {
	// Parts has nil for a partition without rows.
	Parts   [Fanout]*spool.Buffer
	columns []*types.Type
	limits  spool.Limits // with no memory
	depth   int
}

// NewPartitions returns empty partitions. depth counts the times that the rows
// have been split before, so that each split divides them in another way.
func NewPartitions(columns []*types.Type, limits spool.Limits, depth int) *Partitions {
	return &Partitions{columns: columns, limits: spool.Limits{Create: limits.Create}, depth: depth}
}

// Add appends a row to the partition of its hash.
func (p *Partitions) Add(hash uint64, row []types.Value) error {
	part := &p.Parts[mix(mix(hash)+uint64(p.depth))%Fanout]
	if *part == nil {
		*part = spool.New(p.columns, p.limits)
	}
	return (*part).Append(row)
}

// Close frees the partitions. p may be nil.
func (p *Partitions) Close() {
	if p == nil {
		return
	}
	for i, part := range p.Parts {
		if part != nil {
			part.Reset()
			p.Parts[i] = nil
		}
	}
}
