package sql

import (
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// prepared is a statement that PREPARE or a Parse message has named. It outlives transactions.
type prepared struct {
	statement *statement
	text      string
	fromSQL   bool
	created   time.Time
	runs      int64
}

// addPrepared checks a statement, settles its parameters and its result, and names it.
func (s *session) addPrepared(name string, p *prepared) error {
	st := p.statement
	if _, err := s.describe(st); err != nil {
		return err
	}
	for i, t := range st.inputs.Params {
		if t == nil || t.Is(types.Unknown) {
			if st.kind == plannedStatement {
				return pgerror.New(pgerror.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
			}
			st.inputs.Params[i] = types.Text
		}
	}
	if s.prepared[name] != nil {
		return pgerror.New(pgerror.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
	}
	st.fixed, st.inputs.Infer = true, false
	p.created, s.prepared[name] = s.env.StatementStart, p
	return nil
}

func (s *session) findPrepared(name string) (*prepared, error) {
	switch p := s.prepared[name]; {
	case p != nil:
		return p, nil
	case name == "":
		return nil, pgerror.New(pgerror.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	}
	return nil, pgerror.New(pgerror.InvalidSQLStatementName, `prepared statement "%s" does not exist`, name)
}

func (s *session) prepare(outer *statement, n *pg.PrepareStmt) error {
	inputs := tree.Inputs{Infer: true}
	for _, name := range n.Argtypes {
		t, err := s.planning().Type(name.GetTypeName())
		if err != nil {
			return err
		}
		inputs.Params = append(inputs.Params, t.WithMod(types.NoMod))
	}
	parsed := outer.parsed
	parsed.Node = n.Query
	return s.addPrepared(n.Name, &prepared{statement: newStatement(parsed, inputs), text: parsed.Source, fromSQL: true})
}

// bindExecute returns the statement that an EXECUTE names, and the values of its parameters.
func (s *session) bindExecute(n *pg.ExecuteStmt, outer []types.Value) (*statement, []types.Value, error) {
	p, err := s.findPrepared(n.Name)
	if err != nil {
		return nil, nil, err
	}
	if p.statement.parsed.Node.GetExecuteStmt() != nil {
		return nil, nil, pgerror.Unsupported("EXECUTE of a prepared EXECUTE")
	}
	wanted := p.statement.inputs.Params
	if p.runs++; len(wanted) == 0 {
		return p.statement, nil, nil
	}
	if len(n.Params) != len(wanted) {
		return nil, nil, pgerror.New(pgerror.SyntaxError, `wrong number of parameters for prepared statement "%s"`, n.Name).
			WithDetail("Expected %d parameters but got %d.", len(wanted), len(n.Params))
	}
	exprs, err := s.planning().Arguments(n.Params, wanted)
	if err != nil {
		return nil, nil, err
	}
	args := make([]types.Value, len(exprs))
	for i, e := range exprs {
		if args[i], err = s.evaluate(e, outer); err != nil {
			return nil, nil, err
		}
	}
	return p.statement, args, nil
}

// deallocate drops a prepared statement, or all if the name is empty.
func (s *session) deallocate(name string) (tag string, err error) {
	if name == "" {
		for name := range s.prepared {
			if name != "" {
				delete(s.prepared, name)
			}
		}
		return "DEALLOCATE ALL", nil
	}
	_, err = s.findPrepared(name)
	delete(s.prepared, name)
	return "DEALLOCATE", err
}
