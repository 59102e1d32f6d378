package sql

import (
	"slices"
	"time"

	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// portal is a statement with its parameters and, once started, its result. It
// ends with its transaction, unless it is a cursor WITH HOLD.
type portal struct {
	name, text string
	serial     uint64
	created    time.Time
	statement  *statement
	params     []types.Value
	formats    pgwire.Formats

	result
	// scroller is set once the portal has been used as a cursor.
	*scroller
	started, failed bool
	// busy says that the portal is running, and dropped that it is to be closed when it stops.
	busy, dropped bool
	// holdable portals become held when their transaction commits.
	holdable, held bool
}

func (s *session) findPortal(name string) *portal {
	for _, p := range slices.Backward(s.portals) {
		if p.name == name {
			return p
		}
	}
	return nil
}

func (s *session) newPortal(name, text string) (*portal, error) {
	if s.findPortal(name) != nil {
		return nil, pgerror.New(pgerror.DuplicateCursor, `cursor "%s" already exists`, name)
	}
	p := s.spare
	if name != "" || p == nil {
		p = new(portal)
	} else {
		s.spare = nil
	}
	s.lastPortal++
	p.name, p.text, p.serial, p.created = name, text, s.lastPortal, s.env.StatementStart
	s.portals = append(s.portals, p)
	return p, nil
}

func cannotRun(p *portal) error {
	return pgerror.New(pgerror.ObjectNotInPrerequisiteState, `portal "%s" cannot be run`, p.name)
}

func (s *session) closePortals(which func(*portal) bool) {
	s.portals = slices.DeleteFunc(s.portals, func(p *portal) bool {
		if !which(p) {
			return false
		}
		if p.dropped = true; !p.busy {
			s.free(p)
		}
		return true
	})
}

// putDown ends a portal's time of being busy.
func (s *session) putDown(p *portal) {
	if p.busy = false; p.dropped {
		s.free(p)
	}
}

func (s *session) free(p *portal) {
	if p.close(); p.scroller != nil && p.kept != nil {
		p.kept.Reset()
	}
	if p.name == "" {
		clear(p.params)
		*p = portal{params: p.params[:0], formats: p.formats[:0]}
		s.spare = p
	}
}

// holdPortals runs the cursors WITH HOLD to their end, and closes the other portals.
func (s *session) holdPortals() error {
	// A cursor's query may open and close others.
	for i := 0; i < len(s.portals); i++ {
		if p := s.portals[i]; p.holdable && !p.failed && !p.busy && p.cursor != nil {
			p.busy = true
			err := s.materialize(&p.result)
			if s.putDown(p); err != nil {
				return err
			}
			i = -1
		}
	}
	s.closePortals(func(p *portal) bool { return !p.holdable || p.failed && !p.held })
	return nil
}
