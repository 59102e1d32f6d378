package sql

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declare := func(signature string, part func(run.RowAddress) types.Value) {
		fn.Stable(signature, sessionCall(func(s *session, args []types.Value) (types.Value, error) {
			row, err := s.currentOf(args[0].Text(), catalog.OID(args[1].Int()))
			return part(row), err
		}))
	}
	declare("current_of(text, oid) bytea", func(row run.RowAddress) types.Value { return types.NewText(row.ID) })
	declare("current_table_of(text, oid) oid", func(row run.RowAddress) types.Value { return integer(row.Table) })
}

// currentOf returns the row that a cursor is on, for a write to target.
func (s *session) currentOf(cursor string, target catalog.OID) (row run.RowAddress, _ error) {
	p, err := s.findCursor(cursor)
	if err != nil {
		return row, err
	}
	covers := func(r *catalog.Relation) bool {
		return r.OID == target || slices.ContainsFunc(s.Resolver().Family(r), func(member *catalog.Relation) bool { return member.OID == target })
	}
	i := -1
	if p.scroller != nil {
		i = slices.IndexFunc(p.tables, covers)
	}
	switch {
	case i < 0 || slices.ContainsFunc(p.tables[i+1:], covers):
		return row, pgerror.New(pgerror.InvalidCursorState, `cursor "%s" is not a simply updatable scan of the table`, p.name).
			WithHint("Declare it FOR UPDATE OF that table, and without HOLD.")
	case p.at < 1 || p.at > p.seen:
		return row, pgerror.New(pgerror.InvalidCursorState, `cursor "%s" is not positioned on a row`, p.name)
	case p.ids[2*i+1].IsNull(): // the missing side of an outer join
		return row, nil
	}
	row = run.RowAddress{Table: catalog.OID(p.ids[2*i].Int()), ID: p.ids[2*i+1].Text()}
	return s.txn.moves.follow(row, p.movesBefore), nil
}

// RowMoved implements run.Session.
func (s *session) RowMoved(from, to run.RowAddress) {
	for _, p := range s.portals {
		if p.scroller != nil && len(p.tables) > 0 {
			s.txn.moves.add(from, to)
			return
		}
	}
}

// rowMoves has the changes of primary key or partition that a transaction has
// made while a cursor was open, so that WHERE CURRENT OF can find its row again.
type rowMoves struct {
	log []rowMove
	// leaving has the positions in log, ascending, at which a row left each address.
	leaving map[run.RowAddress][]int
}

type rowMove struct{ from, to run.RowAddress }

func (m *rowMoves) add(from, to run.RowAddress) {
	if m.leaving == nil {
		m.leaving = map[run.RowAddress][]int{}
	}
	m.leaving[from], m.log = append(m.leaving[from], len(m.log)), append(m.log, rowMove{from, to})
}

// follow returns where a row is now, given where it was after so many moves.
func (m *rowMoves) follow(row run.RowAddress, after int) run.RowAddress {
	for {
		positions := m.leaving[row]
		i, _ := slices.BinarySearch(positions, after)
		if i == len(positions) {
			return row
		}
		row, after = m.log[positions[i]].to, positions[i]+1
	}
}

// truncate forgets all but the first n moves.
func (m *rowMoves) truncate(n int) {
	for _, move := range m.log[n:] {
		m.leaving[move.from] = m.leaving[move.from][:len(m.leaving[move.from])-1]
	}
	m.log = m.log[:n]
}
