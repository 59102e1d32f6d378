package stats

import (
	"errors"
	"math/rand/v2"
	"sync"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// reservoir is a random choice among some consecutive rows.
type reservoir struct {
	cells  [][]cell // by column, and then by row
	count  int      // of the rows that it was chosen from
	random *rand.Rand
}

// draw chooses so many rows among the first of each part, which it reads side by side.
func draw(columns []*catalog.Column, parts []Rows, size, limit int) (reservoir, error) {
	drawn, errs := make([]reservoir, len(parts)), make([]error, len(parts))
	fill := func(i int) { drawn[i], errs[i] = drawPart(columns, parts[i], uint64(i), size, limit) }
	var others sync.WaitGroup
	for i := 1; i < len(parts); i++ {
		others.Go(func() { fill(i) })
	}
	fill(0)
	if others.Wait(); len(parts) == 1 {
		return drawn[0], errs[0]
	}
	return join(drawn, size), errors.Join(errs...)
}

func drawPart(columns []*catalog.Column, rows Rows, part uint64, size, limit int) (reservoir, error) {
	// The seed is fixed so that the same rows, in the same parts, always give the same plans.
	r := reservoir{cells: make([][]cell, len(columns)), random: rand.New(rand.NewPCG(1, 1+part))}
	slot := 0
	wanted := func() bool {
		if slot = r.count; r.count >= size {
			slot = r.random.IntN(r.count + 1)
		}
		return slot < size
	}
	var scratch []byte
	err := rows(wanted, func(row []types.Value) bool {
		for i := 0; slot < size && i < len(columns); i++ {
			if slot == len(r.cells[i]) {
				r.cells[i] = append(r.cells[i], cell{})
			}
			r.cells[i][slot] = newCell(columns[i].Type, row[i], r.count, &scratch)
		}
		r.count++
		return r.count < limit
	})
	return r, err
}

// join takes from each of some consecutive reservoirs its share of so many rows.
func join(parts []reservoir, size int) reservoir {
	whole, total := reservoir{cells: make([][]cell, len(parts[0].cells))}, 0
	for _, p := range parts {
		total += p.count
	}
	for _, p := range parts {
		share := p.count
		if total > size {
			share = p.count * size / total
		}
		for _, slot := range p.random.Perm(min(p.count, size))[:share] {
			for i, column := range p.cells {
				c := column[slot]
				c.place += whole.count
				whole.cells[i] = append(whole.cells[i], c)
			}
		}
		whole.count += p.count
	}
	return whole
}
