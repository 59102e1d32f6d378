package sql

import (
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/explain"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/types"
)

func explainOptions(n *pg.ExplainStmt) (o explain.Options, analyze bool, err error) {
	flags := map[string]bool{"costs": true}
	for _, node := range n.Options {
		switch d := node.GetDefElem(); d.Defname {
		case "analyze", "verbose", "costs", "timing", "summary", "buffers", "wal", "settings":
			if flags[d.Defname], err = option.Bool(d); err != nil {
				return o, false, err
			}
		case "format":
			switch format := d.Arg.GetString_().GetSval(); format {
			case "text", "json":
				o.JSON = format == "json"
			case "xml", "yaml":
				return o, false, pgerror.Unsupported("EXPLAIN (FORMAT %s)", strings.ToUpper(format))
			default:
				return o, false, pgerror.New(pgerror.InvalidParameterValue, `unrecognized value for EXPLAIN option "format": "%s"`, format).At(d.Location)
			}
		default:
			return o, false, pgerror.New(pgerror.SyntaxError, `unrecognized EXPLAIN option "%s"`, d.Defname).At(d.Location)
		}
	}
	analyze = flags["analyze"]
	for _, name := range []string{"timing", "wal"} {
		if flags[name] && !analyze {
			return o, false, pgerror.New(pgerror.InvalidParameterValue, "EXPLAIN option %s requires ANALYZE", strings.ToUpper(name))
		}
	}
	withAnalyze := func(name string) bool {
		value, given := flags[name]
		return value || !given && analyze
	}
	o.Verbose, o.Costs, o.Timing, o.Summary = flags["verbose"], flags["costs"], withAnalyze("timing"), withAnalyze("summary")
	return o, analyze, nil
}

func explainColumns(n *pg.ExplainStmt) ([]plan.Output, error) {
	o, _, err := explainOptions(n)
	columns := textColumns("QUERY PLAN")
	if o.JSON {
		columns[0].Type = types.JSON
	}
	return columns, err
}

// explained returns the query or the write whose plan EXPLAIN shows, and its parameters.
func (s *session) explained(st *statement, node *pg.Node, params []types.Value) (*statement, []types.Value, error) {
	switch n := node.Node.(type) {
	case *pg.Node_ExecuteStmt:
		return s.bindExecute(n.ExecuteStmt, params)
	case *pg.Node_DeclareCursorStmt:
		return st.nested(node).nested(n.DeclareCursorStmt.Query), params, nil
	case *pg.Node_CreateTableAsStmt:
		return s.explained(st.nested(node), n.CreateTableAsStmt.Query, params)
	}
	return st.nested(node), params, nil
}

func (s *session) explain(st *statement, n *pg.ExplainStmt, params []types.Value) (result, error) {
	o, analyze, err := explainOptions(n)
	if err != nil {
		return result{}, err
	}
	started, outer := time.Now(), params
	target, params, err := s.explained(st, n.Query, params)
	if err != nil {
		return result{}, err
	}
	if target.kind != plannedStatement {
		return result{}, pgerror.Unsupported("EXPLAIN of this statement")
	}
	c, err := s.acquire(target)
	if err != nil {
		return result{}, err
	}
	c = s.customize(target, c, params)
	if o.Planning = time.Since(started); analyze {
		if n.Query.GetCreateTableAsStmt() != nil { // only the whole is timed
			_, err = s.change(st.nested(n.Query), outer)
		} else {
			o.Actual, err = s.measure(c, target.arguments(params))
		}
		if err != nil {
			return result{}, err
		}
		o.Execution = time.Since(started) - o.Planning
	}
	columns, err := explainColumns(n)
	if err != nil {
		return result{}, err
	}
	var rows [][]types.Value
	for _, line := range explain.Rows(c.Query, deparse.Printer{Resolver: s.Resolver(), Env: s.env}, o) {
		rows = append(rows, []types.Value{types.NewText(line)})
	}
	return s.listing("EXPLAIN", columns, rows...)
}

// measure runs a plan, drops its rows, and returns what each node did.
func (s *session) measure(c *compiled, params []types.Value) (func(plan.Node) explain.Actual, error) {
	if err := s.checkWrites(c); err != nil {
		return nil, err
	}
	in, err := s.inputs(params)
	if err != nil {
		return nil, err
	}
	cursor := c.program.Measure(&in)
	defer cursor.Close()
	for more := true; more; {
		_, more, err = cursor.Next()
	}
	return func(n plan.Node) explain.Actual { return explain.Actual(cursor.Stats(n)) }, err
}
