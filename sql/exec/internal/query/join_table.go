package query

import (
	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
)

const noRow = -1

// joinTable is the build side of a hash join. The rows of one key form a chain
// in the order of their arrival.
type joinTable struct {
	index *hashing.Index
	rows  *spool.Buffer
	// chains is by the number of a key, and next by that of a row.
	chains []chain
	next   []int
}

type chain struct{ first, last int }

// add adds a row. key is nil for one that nothing can match.
func (t *joinTable) add(key, row run.Row) error {
	n := len(t.next)
	t.next = append(t.next, noRow)
	if key != nil {
		if number, added := t.index.Insert(key); added {
			t.chains = append(t.chains, chain{n, n})
		} else {
			c := &t.chains[number]
			t.next[c.last], c.last = n, n
		}
	}
	return t.rows.Append(row)
}

// first returns the first row with a key, or noRow.
func (t *joinTable) first(key run.Row) int {
	if number := t.index.Find(key); number != hashing.Absent {
		return t.chains[number].first
	}
	return noRow
}

func (t *joinTable) size() int {
	return t.rows.Size() + t.index.Size() + 16*len(t.chains) + 8*len(t.next)
}

func (t *joinTable) reset() {
	t.index.Reset()
	t.rows.Reset()
	if cap(t.next) > 1024 {
		t.chains, t.next = nil, nil
	}
	t.chains, t.next = t.chains[:0], t.next[:0]
}
