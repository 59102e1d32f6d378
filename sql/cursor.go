package sql

import (
	"math"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// The bits of a DECLARE's options.
const (
	cursorBinary   = 0x01
	cursorScroll   = 0x02
	cursorNoScroll = 0x04
	cursorHold     = 0x20
)

// allRows is the count of FETCH ALL.
const allRows = math.MaxInt64

// scroller is a cursor's place in its rows. Plans run forward only, so a cursor
// that may go back keeps the rows that it has passed.
type scroller struct {
	kept *spool.Buffer // nil if the cursor may only go forward
	// at is the current row, from 1. It is 0 before the first, and seen+1 after the last.
	at, seen int64
	ended    bool
	// tables are those that WHERE CURRENT OF may name, and ids has the current row's address in each.
	tables []*catalog.Relation
	ids    []types.Value
	// movesBefore counts the moves of the transaction that the cursor's snapshot has seen.
	movesBefore int
	whole       []types.Value // a row and its ids, on their way to kept
}

func (s *session) declare(st *statement, n *pg.DeclareCursorStmt, params []types.Value) error {
	if n.Options&cursorScroll != 0 && n.Options&cursorNoScroll != 0 {
		return pgerror.New(pgerror.InvalidCursorDefinition, "cannot specify both SCROLL and NO SCROLL")
	}
	query := st.nested(n.Query)
	if query.kind != plannedStatement {
		return pgerror.New(pgerror.SyntaxError, "SELECT ... INTO is not allowed here")
	}
	query.asCursor(n.Options)
	if _, err := s.compile(query); err != nil {
		return err
	}
	if n.Options&cursorHold == 0 && !s.inBlock() {
		return needsBlock("DECLARE CURSOR")
	}
	_, err := s.openCursor(n.Portalname, query, params, n.Options)
	if err == nil {
		s.findPortal(n.Portalname).text = st.parsed.Source
	}
	return err
}

// asCursor has a statement planned for WHERE CURRENT OF, if a cursor with these options allows that.
func (st *statement) asCursor(options int32) {
	if !st.updatable && options&cursorHold == 0 {
		st.updatable, st.cacheable, st.compiled = true, false, nil
	}
}

// openCursor starts a statement as a cursor with the given bits of options.
func (s *session) openCursor(name string, st *statement, params []types.Value, options int32) (*portal, error) {
	locks := false
	if st.kind == plannedStatement {
		st.asCursor(options)
		c, err := s.compile(st)
		if err != nil {
			return nil, err
		}
		switch locks = c.Query != nil && c.Query.Modifies; {
		case c.writes() && c.Query.Write == nil:
			return nil, pgerror.New(pgerror.FeatureNotSupported, "DECLARE CURSOR must not contain data-modifying statements in WITH")
		case locks && options&cursorHold != 0:
			return nil, pgerror.Unsupported("DECLARE CURSOR WITH HOLD ... FOR UPDATE")
		case locks && options&cursorScroll != 0:
			return nil, pgerror.Unsupported("DECLARE SCROLL CURSOR ... FOR UPDATE")
		}
	}
	p, err := s.newPortal(name, st.parsed.Source)
	if err != nil {
		return nil, err
	}
	p.statement, p.params = st, append(p.params, params...)
	p.holdable, p.started, p.failed, p.scroller = options&cursorHold != 0, true, true, new(scroller)
	if p.result, err = s.start(st, p.params); err == nil && p.eager {
		err = s.materialize(&p.result)
	}
	if err != nil {
		return nil, err
	}
	stored := p.columns
	if p.cursor != nil && st.compiled != nil && !p.holdable {
		p.tables, stored = st.compiled.Positions, st.compiled.Query.Columns
		p.movesBefore = len(s.txn.moves.log)
	}
	if p.failed, p.binary = false, options&cursorBinary != 0; options&cursorNoScroll == 0 && !locks {
		p.kept = s.newBuffer(stored)
	}
	return p, nil
}

func (s *session) findCursor(name string) (*portal, error) {
	p := s.findPortal(name)
	if p == nil {
		return nil, pgerror.New(pgerror.InvalidCursorName, `cursor "%s" does not exist`, name)
	}
	return p, nil
}

// closeCursor closes a cursor, or all if the name is empty.
func (s *session) closeCursor(name string) (tag string, _ error) {
	if name == "" {
		s.closePortals(func(p *portal) bool { return !p.busy })
		return "CLOSE CURSOR ALL", nil
	}
	p, err := s.findCursor(name)
	if err != nil {
		return "", err
	}
	if p.busy {
		return "", pgerror.New(pgerror.InvalidCursorState, `cannot drop active portal "%s"`, name)
	}
	s.ClosePortal(name)
	return "CLOSE CURSOR", nil
}

func (s *session) fetch(n *pg.FetchStmt) (result, error) {
	p, err := s.findCursor(n.Portalname)
	if err != nil {
		return result{}, err
	}
	if n.Ismove {
		count, err := s.moveCursor(p, n.Direction, n.HowMany, nil)
		return result{tag: "MOVE", counted: true, count: count}, err
	}
	r := result{tag: "FETCH", counted: true, columns: p.columns, buffer: s.newBuffer(p.columns), binary: p.binary}
	if _, err := s.moveCursor(p, n.Direction, n.HowMany, r.buffer.Append); err != nil {
		r.close()
		return result{}, err
	}
	return r, nil
}

// moveCursor does what FETCH does. It gives each row to visit, unless that is nil, and counts them.
func (s *session) moveCursor(p *portal, direction pg.FetchDirection, n int64, visit func([]types.Value) error) (int64, error) {
	if p.busy {
		return 0, cannotRun(p)
	}
	p.busy = true
	defer s.putDown(p)
	if err := s.startPortal(p, true); err != nil {
		return 0, err
	}
	if p.scroller == nil {
		p.scroller = new(scroller)
	}
	p.failed = true
	count, err := p.move(direction, n, visit)
	p.failed = err != nil
	return count, err
}

func (p *portal) move(direction pg.FetchDirection, n int64, visit func([]types.Value) error) (int64, error) {
	target := n
	switch {
	case direction == pg.FetchDirection_FETCH_ABSOLUTE && n < 0:
		if _, err := p.step(allRows, nil); err != nil {
			return 0, err
		}
		target = p.at + n
	case direction == pg.FetchDirection_FETCH_ABSOLUTE:
	case n == 0 && visit == nil: // asks only whether there is a current row
		if p.at >= 1 && p.at <= p.seen {
			return 1, nil
		}
		return 0, nil
	case n == 0 || direction == pg.FetchDirection_FETCH_RELATIVE:
		target = p.at + min(n, allRows-p.at)
	case direction == pg.FetchDirection_FETCH_BACKWARD:
		return p.step(-n, visit)
	default:
		return p.step(n, visit)
	}
	// Go to the row before the target, and then onto it.
	if _, err := p.step(max(target-1, 0)-p.at, nil); err != nil || target <= 0 {
		return 0, err
	}
	return p.step(1, visit)
}

// step moves over n rows, backward if n is negative, and counts those that it finds.
func (p *portal) step(n int64, visit func([]types.Value) error) (count int64, err error) {
	if n < 0 && p.kept == nil && p.at > 0 {
		return 0, pgerror.New(pgerror.ObjectNotInPrerequisiteState, "cursor can only scan forward").
			WithHint("Declare it with SCROLL option to enable backward scan.")
	}
	for ; count < max(n, -n); count++ {
		if n > 0 {
			p.at = min(p.at, p.seen) + 1
		} else {
			p.at = max(p.at-1, 0)
		}
		row, ok, err := p.current()
		if ok && visit != nil {
			err = visit(row)
		}
		if !ok || err != nil {
			return count, err
		}
	}
	return count, nil
}

// current returns the row that the cursor has just moved to, if there is one.
func (p *portal) current() (row []types.Value, ok bool, err error) {
	switch {
	case p.at == 0 || p.at > p.seen && p.ended:
		return nil, false, nil
	case p.at <= p.seen:
		if row, err = p.kept.Row(int(p.at - 1)); err != nil {
			return nil, false, err
		}
		p.ids = append(p.ids[:0], row[len(p.columns):]...)
		return row[:len(p.columns)], true, nil
	}
	if row, ok, err = p.next(); !ok {
		p.ended = true
		return nil, false, err
	}
	p.ids = append(p.ids[:0], p.rowIDs[:2*len(p.tables)]...)
	if p.seen++; p.kept != nil {
		p.whole = append(append(p.whole[:0], row...), p.ids...)
		err = p.kept.Append(p.whole)
	}
	return row, err == nil, err
}
