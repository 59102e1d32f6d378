package sql

import (
	"regexp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/types"
)

// start runs a statement of any kind as far as its first row. The caller closes the result.
func (s *session) start(st *statement, params []types.Value) (result, error) {
	if err := s.checkUsable(st); err != nil {
		return result{}, err
	}
	if st.parsed.Node.GetTransactionStmt() == nil {
		if err := s.refresh(); err != nil {
			return result{}, err
		}
	}
	s.depth++
	defer func() { s.depth-- }()
	switch st.kind {
	case plannedStatement:
		return s.startPlanned(st, params)
	case changeStatement:
		return s.change(st, params)
	case sessionStatement:
		if !isUndoable(st.parsed.Node) {
			s.effects++
		}
		return s.startSessionStatement(st, params)
	}
	return result{}, nil
}

func (s *session) startPlanned(st *statement, params []types.Value) (result, error) {
	c, err := s.acquire(st)
	if err == nil {
		err = s.checkWrites(c)
	}
	if err != nil {
		return result{}, err
	}
	c = s.customize(st, c, params)
	in, err := s.inputs(st.arguments(params))
	if err != nil {
		return result{}, err
	}
	if s.server.db.Shared() && c.replacedIn(s.currentScope()) { // by another server, since the locks
		return s.startPlanned(st, params)
	}
	if c.Query == nil {
		return s.call(c, &in)
	}
	return s.run(c, &in), nil
}

func (s *session) startSessionStatement(st *statement, params []types.Value) (result, error) {
	switch n := st.parsed.Node.Node.(type) {
	case *pg.Node_TransactionStmt:
		return tagged(s.controlBlock(n.TransactionStmt))
	case *pg.Node_VariableSetStmt:
		return tagged(s.runSet(n.VariableSetStmt))
	case *pg.Node_VariableShowStmt:
		return s.show(n.VariableShowStmt.Name)
	case *pg.Node_DiscardStmt:
		return tagged(s.discard(n.DiscardStmt.Target))
	case *pg.Node_PrepareStmt:
		return tagged("PREPARE", s.prepare(st, n.PrepareStmt))
	case *pg.Node_ExecuteStmt:
		target, args, err := s.bindExecute(n.ExecuteStmt, params)
		if err != nil {
			return result{}, err
		}
		return s.start(target, args)
	case *pg.Node_DeallocateStmt:
		return tagged(s.deallocate(n.DeallocateStmt.Name))
	case *pg.Node_DeclareCursorStmt:
		return tagged("DECLARE CURSOR", s.declare(st, n.DeclareCursorStmt, params))
	case *pg.Node_FetchStmt:
		return s.fetch(n.FetchStmt)
	case *pg.Node_ClosePortalStmt:
		return tagged(s.closeCursor(n.ClosePortalStmt.Portalname))
	case *pg.Node_CopyStmt:
		count, err := s.copy(st, n.CopyStmt)
		return result{tag: "COPY", counted: true, count: count}, err
	case *pg.Node_LockStmt:
		return tagged("LOCK TABLE", s.lockTables(n.LockStmt))
	case *pg.Node_ConstraintsSetStmt:
		return tagged("SET CONSTRAINTS", s.setConstraints(n.ConstraintsSetStmt))
	case *pg.Node_ListenStmt:
		s.listener.Listen(n.ListenStmt.Conditionname)
		return tagged("LISTEN", nil)
	case *pg.Node_UnlistenStmt:
		s.listener.Unlisten(n.UnlistenStmt.Conditionname)
		return tagged("UNLISTEN", nil)
	case *pg.Node_NotifyStmt:
		return tagged("NOTIFY", s.listener.Notify(n.NotifyStmt.Conditionname, n.NotifyStmt.Payload))
	case *pg.Node_DoStmt:
		return tagged("DO", s.do(n.DoStmt))
	case *pg.Node_ExplainStmt:
		return s.explain(st, n.ExplainStmt, params)
	case *pg.Node_VacuumStmt:
		return tagged(s.vacuum(n.VacuumStmt))
	case *pg.Node_LoadStmt:
		if n.LoadStmt.Filename == "plpgsql" { // it is built in
			return tagged("LOAD", nil)
		}
	case *pg.Node_SecLabelStmt:
		return result{}, pgerror.New(pgerror.InvalidParameterValue, "no security label providers have been loaded")
	case *pg.Node_CheckPointStmt: // every commit is already durable
		return tagged("CHECKPOINT", nil)
	}
	return result{}, pgerror.Unsupported("%s", statementName(st.parsed.Text))
}

func tagged(tag string, err error) (result, error) { return result{tag: tag}, err }

// statementWords are those that can be part of the name of a statement that is not supported, after its first.
var statementWords = strings.Fields(`ACCESS CLASS CONVERSION DATA DATABASE EVENT EXTENSION FAMILY FOREIGN FUNCTION LANGUAGE MAPPING METHOD
	OPERATOR POLICY PUBLICATION RULE SCHEMA SERVER SUBSCRIPTION SYSTEM TABLE TABLESPACE TRANSFORM TRIGGER TYPE USER WRAPPER`)

// statementName names a statement by its leading keywords.
func statementName(text string) string {
	words := strings.Fields(strings.ToUpper(leadingComments.ReplaceAllString(text, "")))
	name := words[:1]
	for _, word := range words[1:] {
		if slices.Contains(statementWords, word) {
			name = append(name, word)
		} else if len(name) > 1 || !slices.Contains([]string{"OR", "REPLACE", "DEFAULT", "TRUSTED", "PROCEDURAL"}, word) {
			break
		}
	}
	return strings.Join(name, " ")
}

var leadingComments = regexp.MustCompile(`^(\s|--.*\n|/\*(?s:.*?)\*/)+`)

// describe returns the columns that a statement would return, or nil for none.
// It also settles the types of the statement's parameters.
func (s *session) describe(st *statement) ([]plan.Output, error) {
	if st.kind == plannedStatement {
		c, err := s.compile(st)
		if err != nil {
			return nil, err
		}
		return c.columns, nil
	}
	switch n := st.parsed.Node.GetNode().(type) {
	case *pg.Node_VariableShowStmt:
		return s.showColumns(n.VariableShowStmt.Name)
	case *pg.Node_ExecuteStmt:
		if p := s.prepared[n.ExecuteStmt.Name]; p != nil && p.statement.parsed.Node.GetExecuteStmt() == nil {
			return s.describe(p.statement)
		}
	case *pg.Node_FetchStmt:
		if p := s.findPortal(n.FetchStmt.Portalname); p != nil && !n.FetchStmt.Ismove {
			return p.columns, nil
		}
	case *pg.Node_ExplainStmt:
		if err := s.inferFrom(st, n.ExplainStmt.Query); err != nil {
			return nil, err
		}
		return explainColumns(n.ExplainStmt)
	case *pg.Node_DeclareCursorStmt:
		return nil, s.inferFrom(st, n.DeclareCursorStmt.Query)
	case *pg.Node_CreateTableAsStmt:
		return nil, s.inferFrom(st, n.CreateTableAsStmt.Query)
	}
	return nil, nil
}

// inferFrom gives st the parameters of the statement within it.
func (s *session) inferFrom(st *statement, node *pg.Node) error {
	if !st.inputs.Infer {
		return nil
	}
	inner := st.nested(node)
	_, err := s.describe(inner)
	st.inputs = inner.inputs
	return err
}
