package query

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

const noRow = -1

// maxSparsity is how many integers, for each row, the range of keys may have and still be an array.
const maxSparsity = 8

// joinTable is the build side of a hash join: add each row, seal it, and then
// probe. The rows of one key form a chain in the order of their arrival.
//
// Each key has a number. That of an integer is its distance from the least, if
// they lie close together; otherwise the index gives it.
type joinTable struct {
	index *hashing.Index
	rows  *spool.Buffer
	// numbers has, until the table is sealed, the integer key of each row or else its number.
	numbers []int64
	// next is by row, and heads by number.
	next, heads []int32

	least, greatest int64
	// dense says that the index is not used, and chained that some key has several rows.
	dense, chained bool
}

// unkeyed stands in next for a row that nothing can match.
const unkeyed = -2

// add adds a row. key is nil for one that nothing can match.
func (t *joinTable) add(key, row run.Row) error {
	number, mark := int64(0), int32(noRow)
	switch {
	case len(t.next) == math.MaxInt32:
		return pgerror.New(pgerror.ProgramLimitExceeded, "too many rows of a join have the same key")
	case key == nil:
		mark = unkeyed
	case t.index.IsInteger():
		number = key[0].Int()
		t.least, t.greatest = min(t.least, number), max(t.greatest, number)
	default:
		n, _ := t.index.Insert(key)
		number = int64(n)
	}
	if n := len(t.next); n == cap(t.next) { // doubling copies far less than append's own growth
		t.numbers, t.next = slices.Grow(t.numbers, n), slices.Grow(t.next, n)
	}
	t.numbers, t.next = append(t.numbers, number), append(t.next, mark)
	return t.rows.Append(row)
}

// isDense reports whether the integer keys so far can do without the index.
func (t *joinTable) isDense() bool {
	return t.least <= t.greatest && uint64(t.greatest-t.least) < uint64(maxSparsity*len(t.next))
}

func (t *joinTable) seal() {
	if t.dense = t.isDense(); t.dense {
		t.link(int(t.greatest-t.least)+1, t.least)
		return
	}
	if t.index.IsInteger() {
		var key [1]types.Value
		for row, integer := range t.numbers {
			if key[0] = types.NewInt(integer); t.next[row] != unkeyed {
				n, _ := t.index.Insert(key[:])
				t.numbers[row] = int64(n)
			}
		}
	}
	t.link(t.index.Len(), 0)
}

// link makes the chains of so many numbers, which start at base.
func (t *joinTable) link(count int, base int64) {
	t.heads = slices.Grow(t.heads[:0], count)[:count]
	for i := range t.heads {
		t.heads[i] = noRow
	}
	for row, number := range slices.Backward(t.numbers) {
		if t.next[row] != unkeyed {
			head := &t.heads[number-base]
			t.chained = t.chained || *head != noRow
			t.next[row], *head = *head, int32(row)
		}
	}
}

// first returns the first row with a key, or noRow.
func (t *joinTable) first(key run.Row) int {
	if t.dense {
		if number := uint64(key[0].Int() - t.least); number < uint64(len(t.heads)) {
			return int(t.heads[number])
		}
	} else if number := t.index.Find(key); number != hashing.Absent {
		return int(t.heads[number])
	}
	return noRow
}

// after returns the next row with the same key, or noRow.
func (t *joinTable) after(row int) int {
	if !t.chained {
		return noRow
	}
	return int(t.next[row])
}

// size counts what seal will add, too.
func (t *joinTable) size() int {
	each := 16
	if t.index.IsInteger() {
		each += 4 * maxSparsity
	}
	return t.rows.Size() + t.index.Size() + each*len(t.next)
}

func (t *joinTable) reset() {
	t.index.Reset()
	t.rows.Reset()
	if cap(t.next) > 1024 {
		t.numbers, t.next, t.heads = nil, nil, nil
	}
	t.numbers, t.next, t.heads = t.numbers[:0], t.next[:0], t.heads[:0]
	t.least, t.greatest, t.dense, t.chained = math.MaxInt64, math.MinInt64, false, false
}
