package sql

import (
	"errors"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// A transaction of a shared store is short and small, so large jobs go in steps there.
const (
	// stepSize and stepTime are what a step aims at.
	stepSize = 1 << 20
	stepTime = time.Second
	// firstStepRows is where the rows of a step start, which double or halve to fit its time.
	firstStepRows = 128
	// inlineIndexRows is the most rows that an index is built from in one transaction.
	inlineIndexRows = 2000
)

// limitError says how to get round a limit of a shared store.
func limitError(e *kv.LimitError) *pgerror.Error {
	hint := "Store less in one key or index entry, such as a hash in place of a long text."
	switch e.Limit {
	case kv.TimeLimit:
		hint = "Use shorter transactions. After SET sqld.in_steps = on, a long read or a COPY FROM goes on in steps, which are not one snapshot."
	case kv.TransactionSizeLimit:
		hint = "Use smaller transactions. After SET sqld.in_steps = on, a COPY FROM outside a transaction block commits in steps."
	}
	return pgerror.New(pgerror.ProgramLimitExceeded, "%s", e.Text).WithHint("%s", hint)
}

func (s *session) inSteps() bool { return s.server.db.Shared() && s.settings.On(setting.InSteps) }

// rowSource gives the rows of a COPY FROM.
type rowSource = func() ([]types.Value, bool, error)

// copyInSteps has load commit the rows a part at a time.
func (s *session) copyInSteps(r *catalog.Relation, next rowSource, load func(rowSource) (int64, error)) (total int64, err error) {
	for limit, more := firstStepRows, true; ; {
		started, rows := time.Now(), 0
		n, err := load(func() (row []types.Value, _ bool, err error) {
			if rows++; rows > limit || s.txn.kv.WriteSize() > stepSize || time.Since(started) > stepTime {
				return nil, false, nil
			}
			row, more, err = next()
			return row, more, err
		})
		if err == nil {
			err = s.commit()
		}
		if err != nil {
			return 0, afterSteps(err, total)
		}
		if total += n; !more {
			s.begin()
			return total, nil
		}
		if took := time.Since(started); took > stepTime {
			limit = max(limit/2, 1)
		} else if took < stepTime/2 && rows > limit {
			limit *= 2
		}
		if err := s.resumeCopy(r); err != nil {
			return 0, afterSteps(err, total)
		}
	}
}

func (s *session) resumeCopy(r *catalog.Relation) error {
	if err := s.startStatement(); err != nil {
		return err
	}
	if err := s.lock(r.OID, kv.RowExclusive, kv.Wait); err != nil {
		return err
	}
	if s.Resolver().Relation(r.OID) != r {
		return pgerror.New(pgerror.ObjectInUse, `table "%s" was changed between two steps of the COPY`, r.Name)
	}
	return nil
}

func afterSteps(err error, committed int64) error {
	e := *condition(err)
	if e.Detail != "" {
		e.Detail += " "
	}
	return e.WithDetail("%sEarlier steps have committed %d rows.", e.Detail, committed)
}

// indexInSteps returns the concurrent form of a CREATE INDEX that is too large for one transaction, or nil.
func (s *session) indexInSteps(node *pg.Node) (*pg.Node, error) {
	n := node.GetIndexStmt()
	if n == nil || n.Concurrent || !s.server.db.Shared() || s.refuseBlock("CREATE INDEX") != nil {
		return nil, nil
	}
	r, _ := s.findRelation(n.Relation) // the planner reports a bad name
	if r == nil || !r.HasRows() || r.Persistence == catalog.Temporary || !s.Rights().Owns(r) {
		return nil, nil
	}
	rows := 0
	err := s.visibleRows(r)(func() bool { return false }, func([]types.Value) bool { rows++; return rows <= inlineIndexRows })
	if err != nil || rows <= inlineIndexRows {
		return nil, err
	}
	node = proto.CloneOf(node)
	node.GetIndexStmt().Concurrent = true
	return node, nil
}

// abandonBuild drops the index of a CREATE INDEX that failed in its steps, and returns the cause.
func (s *session) abandonBuild(b change.OnlineBuild, cause error) error {
	s.rollback()
	s.activity.start(s.source, s.env, 0) // the cause may be a cancel
	s.begin()
	c := s.schema.Catalog()
	x := c.Index(b.Index)
	if x == nil || !x.Invalid {
		return cause
	}
	drop, err := parser.ParseOne("DROP INDEX " + parser.QuoteIdent(c.SchemaName(x.Schema)) + "." + parser.QuoteIdent(x.Name))
	if err == nil {
		_, err = s.change(newStatement(drop, tree.Inputs{}), nil)
	}
	if err == nil {
		err = s.commit()
	}
	return errors.Join(cause, err)
}

// freezeTables keeps writers from every table of the database, so that steps of reading add up to one state.
func (s *session) freezeTables() error {
	for c := (*catalog.Catalog)(nil); c != s.schema.Catalog(); {
		c = s.schema.Catalog()
		for r := range catalog.All[*catalog.Relation](c) {
			if !r.HasRows() || r.IsSystem() || r.Persistence == catalog.Temporary {
				continue
			}
			if err := s.lock(r.OID, kv.Share, kv.Wait); err != nil {
				return err
			}
		}
	}
	s.store.ReadInSteps(true)
	return nil
}
