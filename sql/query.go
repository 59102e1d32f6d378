package sql

import (
	"encoding/binary"

	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Query implements pgwire.Session.
func (s *session) Query(text string) (err error) {
	if text, err = s.clientText(text); err != nil {
		return err
	}
	defer s.leave(&err)
	if err := s.enter(text); err != nil {
		return err
	}
	defer s.account(s.env.StatementStart)
	delete(s.prepared, "")
	s.ClosePortal("")
	if a, ok := s.startAttempt(); ok {
		return s.retry(a, s.runQuery(text), func() error { return s.runQuery(text) })
	}
	return s.runQuery(text)
}

func (s *session) runQuery(text string) error {
	if s.recall(&s.simple, text, tree.Inputs{}) {
		return s.runSimple(&s.simple, true)
	}
	statements, err := parser.Parse(text)
	if err != nil {
		return err
	}
	if len(statements) == 0 {
		s.conn.EmptyQuery()
		return s.autocommit()
	}
	for i, parsed := range statements {
		st := newStatement(parsed, tree.Inputs{})
		if st.cacheable = true; len(statements) == 1 {
			s.remember(st)
		} else {
			s.begin()
			s.txn.implicit, s.stale = true, s.stale || i > 0 && s.server.db.Shared()
			s.startClock("")
		}
		if err := s.runSimple(st, i == len(statements)-1); err != nil {
			return err
		}
	}
	return nil
}

// clientText returns SQL from the client as the parser takes it.
func (s *session) clientText(text string) (string, error) {
	text, err := s.encoding.Decode(text)
	if err != nil {
		return "", err
	}
	return s.standardText(text)
}

// standardText undoes the effect of standard_conforming_strings on SQL.
func (s *session) standardText(text string) (string, error) {
	if s.settings.On(setting.StandardStrings) {
		return text, nil
	}
	return lexer.WithEscapes(text)
}

// runSimple runs a statement of a simple query. The last one is complete only once it has committed.
func (s *session) runSimple(st *statement, last bool) error {
	r, err := s.start(st, nil)
	if err != nil {
		return err
	}
	defer r.close()
	var formats pgwire.Formats
	if r.binary {
		formats = pgwire.Formats{pgwire.Binary}
	}
	if r.columns != nil {
		s.describeRows(r.columns, formats)
	}
	if _, err := s.sendRows(&r, formats, 0); err != nil {
		return err
	}
	if last {
		if err := s.autocommit(); err != nil {
			return err
		}
	}
	s.complete(&r)
	return nil
}

// autocommit commits a transaction that no BEGIN holds open.
func (s *session) autocommit() error {
	if s.txn.block {
		return nil
	}
	return s.commit()
}

func (s *session) describeRows(columns []plan.Output, formats pgwire.Formats) {
	wire := make([]pgwire.Column, 0, 16)
	for _, col := range columns {
		t := col.Type.Underlying()
		wire = append(wire, pgwire.Column{
			Name: s.encoding.EncodeLoosely(col.Name), Table: uint32(col.Table), Number: int16(col.Attr),
			Type: uint32(t.OID), Size: t.Len, Modifier: t.Mod,
		})
	}
	s.conn.DescribeRows(wire, formats)
}

// sendRows sends up to limit rows, or all if that is zero, and reports whether it reached the end.
func (s *session) sendRows(r *result, formats pgwire.Formats, limit int) (done bool, err error) {
	// The rest of the statement runs in here, and may start others.
	s.depth++
	defer func() { s.depth-- }()
	for sent := 0; limit == 0 || sent < limit; sent++ {
		row, ok, err := r.next()
		if !ok {
			return true, err
		}
		if err := s.sendRow(r.columns, formats, row); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (s *session) sendRow(columns []plan.Output, formats pgwire.Formats, row []types.Value) (err error) {
	out := s.conn.BeginRow(len(columns))
	for i := range columns {
		t, v := columns[i].Type, row[i]
		if out = append(out, 0xFF, 0xFF, 0xFF, 0xFF); v.IsNull() {
			continue
		}
		start, isText := len(out), formats.At(i) == pgwire.Text
		switch {
		case isText:
			out = t.Format(s.env, out, v)
		case t.Codec().Send == nil:
			return pgerror.New(pgerror.UndefinedFunction, "no binary output function available for type %s", t)
		default:
			out = t.Send(s.env, out, v)
		}
		if s.encoding.Converts() && (isText || sentAsText(t)) {
			if out, err = s.encoding.Encode(out, start); err != nil {
				return err
			}
		}
		binary.BigEndian.PutUint32(out[start-4:], uint32(len(out)-start))
	}
	if err := s.conn.EndRow(out); err != nil {
		return err
	}
	return s.Interrupted()
}

// sentAsText reports whether the binary form of a type is a string in the client's encoding.
func sentAsText(t *types.Type) bool {
	t = t.Underlying()
	return t.Category == types.CategoryString || t.Kind == types.KindEnum || t.Is(types.JSON) || t.Is(types.JSONB)
}

func (s *session) complete(r *result) {
	if r.counted {
		s.conn.CompleteRows(r.tag, r.count)
	} else {
		s.conn.Complete(r.tag)
	}
}
