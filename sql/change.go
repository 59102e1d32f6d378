package sql

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner"
)

func isChange(node *pg.Node) bool { return planner.ChangeTag(node) != "" }

// change runs a schema change.
func (s *session) change(st *statement, params []types.Value) (result, error) {
	if err := s.enterPast(); err != nil {
		return result{}, err
	}
	if err := s.checkWritable(planner.ChangeTag(st.parsed.Node)); err != nil {
		return result{}, err
	}
	if err := s.fixIsolation(); err != nil {
		return result{}, err
	}
	stepped, err := s.indexInSteps(st.parsed.Node)
	if err != nil {
		return result{}, err
	}
	outcome, err := s.alter(s.changes(st.inputs, params).Change(cmp.Or(stepped, st.parsed.Node)), params)
	for i := 0; err == nil && i < len(outcome.Builds); i++ {
		if err = s.buildOnline(outcome.Tag, outcome.Builds[i]); err != nil && stepped != nil {
			err = s.abandonBuild(outcome.Builds[i], err)
		}
	}
	return result{tag: outcome.Tag, counted: outcome.Tag == "SELECT", write: true, count: outcome.Rows}, err
}

func (s *session) changes(inputs tree.Inputs, params []types.Value) planning.Changes {
	options := planning.ChangeOptions{
		Options: s.plannerOptions(inputs), SessionUser: s.sessionRole(), RefuseBlock: s.refuseBlock,
		Prepared: func(name string) (*pg.Node, []*types.Type, error) {
			p, err := s.findPrepared(name)
			if err != nil {
				return nil, nil, err
			}
			return p.statement.parsed.Node, p.statement.inputs.Params, nil
		},
	}
	options.Evaluate = func(e *tree.Expr) (types.Value, error) { return s.evaluate(e, params) }
	return planner.Changes(options)
}

func (s *session) alter(plan change.Planner, params []types.Value) (change.Outcome, error) {
	return exec.Alter(s.alterSession(params), plan)
}

func (s *session) alterSession(params []types.Value) run.SchemaSession {
	return run.SchemaSession{
		Context: s.Context(), Env: s.env, Txn: s.txn.kv, Schema: s.schema, Rows: s.server.rows, Reading: s.reading, Evict: s.evict,
		Inputs: func() (run.Inputs, error) { return s.inputs(params) },
	}
}

// reading reports whether a statement that has not run to its end uses a relation.
func (s *session) reading(oid catalog.OID) bool {
	return slices.ContainsFunc(s.running, func(r running) bool {
		return !r.cursor.Closed() && slices.ContainsFunc(r.Needs.Locks, func(l tree.TableLock) bool { return l.Relation.OID == oid })
	})
}

func (s *session) evict(database catalog.OID) error {
	others := slices.DeleteFunc(s.server.allSessions(), func(other *session) bool { return other.database != database })
	for _, other := range others {
		if err := s.maySignal(other, "terminate"); err != nil {
			return err
		}
	}
	for _, other := range others {
		other.terminate()
	}
	return s.evictElsewhere(s.Context(), database)
}

// applyOnCommit empties or drops the temporary tables that ask for it.
func (s *session) applyOnCommit() error {
	if !s.schema.HasTemporary() || !s.schema.Edited() && !s.txn.kv.HasWrites() {
		return nil
	}
	_, err := s.alter(s.changes(tree.Inputs{}, nil).OnCommit(), nil)
	return err
}

// dropTemporary drops the session's temporary objects.
func (s *session) dropTemporary() error {
	if !s.schema.HasTemporary() {
		return nil
	}
	_, err := s.alter(s.changes(tree.Inputs{}, nil).DiscardTemp(), nil)
	return err
}
