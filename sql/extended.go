package sql

import (
	"fmt"
	"slices"

	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Parse implements pgwire.Session.
func (s *session) Parse(name, text string, paramTypes []uint32) (err error) {
	if text, err = s.clientText(text); err != nil {
		return err
	}
	defer s.leave(&err)
	if err := s.enter(text); err != nil {
		return err
	}
	if err := s.refresh(); err != nil {
		return err
	}
	delete(s.prepared, "")
	inputs := tree.Inputs{Params: make([]*types.Type, len(paramTypes)), Infer: true}
	for i, oid := range paramTypes {
		if inputs.Params[i] = s.Type(types.OID(oid)); oid != 0 && inputs.Params[i] == nil {
			return pgerror.New(pgerror.UndefinedObject, "type with OID %d does not exist", oid)
		}
	}
	st := new(statement)
	if !s.recall(st, text, inputs) {
		statements, err := parser.Parse(text)
		switch {
		case err != nil:
			return err
		case len(statements) > 1:
			return pgerror.New(pgerror.SyntaxError, "cannot insert multiple commands into a prepared statement")
		case len(statements) == 1:
			st = newStatement(statements[0], inputs)
			st.cacheable = true
			s.remember(st)
		}
	}
	if err := s.checkUsable(st); err != nil {
		return err
	}
	return s.addPrepared(name, &prepared{statement: st, text: text})
}

// Bind implements pgwire.Session.
func (s *session) Bind(b *pgwire.Bind) (err error) {
	from, err := s.findPrepared(b.Statement)
	if err != nil {
		return err
	}
	st := from.statement
	defer s.leave(&err)
	if err := s.enter(from.text); err != nil {
		return err
	}
	if len(b.Params) != len(st.inputs.Params) {
		return pgerror.New(pgerror.ProtocolViolation, `bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			len(b.Params), b.Statement, len(st.inputs.Params))
	}
	if err := s.checkUsable(st); err != nil {
		return err
	}
	if b.Portal == "" {
		s.ClosePortal("")
	}
	p, err := s.newPortal(b.Portal, from.text)
	if err != nil {
		return err
	}
	p.statement, p.formats = st, append(p.formats, b.ResultFormats...)
	if p.columns, err = s.describe(st); err != nil {
		return err
	}
	if n := len(p.formats); n > 1 && p.columns != nil && n != len(p.columns) {
		return pgerror.New(pgerror.ProtocolViolation, "bind message has %d result formats but query has %d columns", n, len(p.columns))
	}
	p.params = slices.Grow(p.params, len(b.Params))
	for i, data := range b.Params {
		v, err := s.readParam(st.inputs.Params[i], b.ParamFormats.At(i), data)
		if err != nil {
			e := *condition(err)
			e.Where = fmt.Sprintf("portal %q parameter $%d", b.Portal, i+1)
			return &e
		}
		p.params = append(p.params, v)
	}
	from.runs++
	return nil
}

func (s *session) readParam(t *types.Type, format pgwire.Format, data []byte) (types.Value, error) {
	if data == nil {
		return t.Admit(s.env, types.Null)
	}
	if format == pgwire.Binary && (!s.encoding.Converts() || !sentAsText(t)) {
		return t.Receive(s.env, data)
	}
	text, err := s.encoding.Decode(string(data))
	switch {
	case err != nil:
		return types.Null, err
	case format == pgwire.Binary:
		return t.Receive(s.env, []byte(text))
	}
	return t.Parse(s.env, text)
}

// DescribeStatement implements pgwire.Session.
func (s *session) DescribeStatement(name string) (err error) {
	p, err := s.findPrepared(name)
	if err != nil {
		return err
	}
	defer s.leave(&err)
	if err := s.enter(p.text); err != nil {
		return err
	}
	if s.txn.failed && p.statement.kind == plannedStatement {
		return inFailedBlock()
	}
	columns, err := s.describe(p.statement)
	if err != nil {
		return err
	}
	oids := make([]uint32, len(p.statement.inputs.Params))
	for i, t := range p.statement.inputs.Params {
		oids[i] = uint32(t.OID)
	}
	if s.conn.DescribeParams(oids); columns == nil {
		s.conn.NoData()
	} else {
		s.describeRows(columns, nil)
	}
	return nil
}

func noSuchPortal(name string) error {
	return pgerror.New(pgerror.InvalidCursorName, `portal "%s" does not exist`, name)
}

// DescribePortal implements pgwire.Session.
func (s *session) DescribePortal(name string) error {
	switch p := s.findPortal(name); {
	case p == nil:
		return noSuchPortal(name)
	case p.columns == nil:
		s.conn.NoData()
	case s.txn.failed:
		return inFailedBlock()
	default:
		s.describeRows(p.columns, p.formats)
	}
	return nil
}

// Execute implements pgwire.Session.
func (s *session) Execute(name string, maxRows int) (err error) {
	p := s.findPortal(name)
	if p == nil {
		return noSuchPortal(name)
	}
	defer s.leave(&err)
	if err := s.enter(p.text); err != nil {
		return err
	}
	defer s.account(s.env.StatementStart)
	s.timed = false
	if p.statement.kind == emptyStatement {
		s.conn.EmptyQuery()
		return nil
	}
	if err := s.checkUsable(p.statement); err != nil {
		return err
	}
	if e := s.repeatable(p, maxRows); e != nil {
		return s.finishExecution(e, s.execute(p, 0))
	}
	return s.execute(p, maxRows)
}

func (s *session) execute(p *portal, maxRows int) error {
	// The statement may end the transaction, and so close its own portal.
	p.busy = true
	defer s.putDown(p)
	if err := s.startPortal(p, maxRows > 0); err != nil {
		return err
	}
	done, err := s.runPortal(p, maxRows)
	if p.failed = err != nil; p.failed {
		return err
	}
	if done {
		s.txn.executed = s.txn.kv != nil
		s.complete(&p.result)
	} else {
		s.conn.Suspended()
	}
	return nil
}

// startPortal starts a portal, unless it has been started and may go on.
func (s *session) startPortal(p *portal, limited bool) (err error) {
	if p.failed || p.started && p.columns == nil {
		return cannotRun(p)
	}
	if p.started {
		return nil
	}
	p.started, p.failed = true, true
	described := p.columns
	if p.result, err = s.start(p.statement, p.params); err != nil {
		return err
	}
	if !slices.EqualFunc(described, p.columns, sameColumn) {
		return resultTypeChanged()
	}
	if limited && p.eager {
		err = s.materialize(&p.result)
	}
	p.failed = err != nil
	return err
}

func (s *session) runPortal(p *portal, maxRows int) (done bool, err error) {
	if !p.write && p.columns != nil {
		p.count = 0 // the tag counts the rows of this message
	}
	if p.scroller == nil {
		return s.sendRows(&p.result, p.formats, maxRows)
	}
	n := int64(maxRows)
	if maxRows == 0 {
		n = allRows
	}
	p.count, err = p.step(n, func(row []types.Value) error { return s.sendRow(p.columns, p.formats, row) })
	return p.count < n, err
}

// CloseStatement implements pgwire.Session.
func (s *session) CloseStatement(name string) { delete(s.prepared, name) }

// ClosePortal implements pgwire.Session.
func (s *session) ClosePortal(name string) {
	s.closePortals(func(p *portal) bool { return p.name == name })
}

// Sync implements pgwire.Session.
func (s *session) Sync() (err error) {
	if s.txn.kv == nil || s.txn.block {
		return nil
	}
	s.activity.start("", s.env, 0)
	defer s.leave(&err)
	return s.commitPipeline()
}
