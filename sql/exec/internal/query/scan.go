package query

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

type scan struct {
	ctx     *run.Context
	scanner *rowstore.Scanner
	span    span
	// The filter's tests come in turn, and rest has the columns that none of them reads.
	tests []scanTest
	rest  rowstore.Late
	// discards says that the filter keeps no value of a row that it rejects.
	discards bool
	out      run.Row
}

// scanTest is a part of a filter, with the columns that are decoded only for rows that reach it.
type scanTest struct {
	late  rowstore.Late
	holds eval.Test
}

func newScan(s *eval.Scope, n *plan.Scan) run.Operator {
	ctx, relation := s.Context(), n.Table.Relation
	if err := checkPopulated(relation); err != nil {
		return failing{err}
	}
	out := make(run.Row, len(n.Columns))
	if relation.Kind == catalog.Sequence {
		s.MarkVolatile()
		return &filter{&sequenceScan{ctx: ctx, node: n, out: out}, s.CompileTest(n.Filter, n.Columns)}
	}
	scanner := rowstore.NewScanner(stored(n))
	scanner.Interrupted = func() error { return ctx.Env.Interrupted() }
	op := &scan{ctx: ctx, scanner: scanner, discards: !n.Filter.Contains(mayKeepValue), out: out}
	if n.Filter != nil {
		op.addTests(s, n.Filter, n.Columns)
		op.rest = scanner.Postpone(func(int) bool { return true })
	}
	op.span = newSpan(s, &n.Span)
	if n.Distinct != nil {
		return &leapingScan{scan: op, slot: slices.Index(n.Columns, n.Distinct)}
	}
	return op
}

func (s *scan) addTests(scope *eval.Scope, test *tree.Expr, layout []*tree.Column) {
	if test.Op == (tree.And{}) {
		for _, part := range test.Args {
			s.addTests(scope, part, layout)
		}
		return
	}
	reads := make([]bool, len(layout))
	test.Walk(func(e *tree.Expr) {
		_, isSubplan := e.Op.(*plan.Subplan) // which may read any column
		for slot, c := range layout {
			reads[slot] = reads[slot] || isSubplan || e.Column() == c
		}
	})
	s.tests = append(s.tests, scanTest{s.scanner.Postpone(func(slot int) bool { return reads[slot] }), scope.CompileTest(test, layout)})
}

func checkPopulated(r *catalog.Relation) error {
	if r.Unpopulated {
		return pgerror.New(pgerror.ObjectNotInPrerequisiteState, "materialized view %q has not been populated", r.Name).
			WithHint("Use the REFRESH MATERIALIZED VIEW command.")
	}
	return nil
}

func stored(n *plan.Scan) rowstore.Scan {
	return rowstore.Scan{Relation: n.Table.Relation, Index: n.Index, Columns: attrs(n.Columns), Reverse: n.Reverse, Once: n.Once, Paths: n.Table.DocumentPaths}
}

func attrs(columns []*tree.Column) []int {
	ids := make([]int, len(columns))
	for i, c := range columns {
		ids[i] = c.Attr
	}
	return ids
}

func (s *scan) Open() error {
	keys, err := s.span.eval()
	if err != nil {
		return err
	}
	s.scanner.Open(s.ctx.Store, s.ctx.Snapshot, keys)
	return nil
}

func (s *scan) Next() (run.Row, bool, error) {
	for {
		if err := s.ctx.Tick(); err != nil {
			return nil, false, err
		}
		if ok, err := s.scanner.Next(s.out); !ok || err != nil {
			return nil, false, err
		}
		if passes, err := s.passes(); passes || err != nil {
			return s.out, true, err
		}
		if s.discards {
			s.scanner.Discard()
		}
	}
}

// passes applies the filter to the scanner's row, and completes one that it accepts.
func (s *scan) passes() (bool, error) {
	for i := range s.tests {
		t := &s.tests[i]
		if len(t.late) > 0 {
			if err := s.scanner.Fill(s.out, t.late); err != nil {
				return false, err
			}
		}
		if holds, err := t.holds(s.out); !holds || err != nil {
			return false, err
		}
	}
	if len(s.rest) == 0 {
		return true, nil
	}
	return true, s.scanner.Fill(s.out, s.rest)
}

// mayKeepValue is false for the operations that are known to forget the columns that they read.
func mayKeepValue(e *tree.Expr) bool {
	switch op := e.Op.(type) {
	case *tree.Column, *tree.Const, tree.Param, plan.Invariant, tree.And, tree.Or, tree.Not, tree.IsNull, tree.IsBool, tree.Collate:
		return false
	case tree.Cast:
		return op.Method != tree.Relabel && e.Contains(isColumn)
	case tree.Quantified:
		return op.Operator.Comparison == fn.NotComparison || e.Args[1].Contains(isColumn)
	case tree.Call:
		if o := op.Operator; o != nil && op.Func.Body.Scalar != nil {
			isLike := strings.Contains(o.Name, "~~") && len(e.Args) == 2 && !e.Args[1].Contains(isColumn)
			return o.Comparison == fn.NotComparison && !isLike && e.Contains(isColumn)
		}
	}
	return e.Contains(isColumn)
}

func (s *scan) aim(part *kv.Range) { s.span.part = part }

func (s *scan) keys() (kv.Range, bool, error) {
	selected, err := s.span.eval()
	if err != nil {
		return kv.Range{}, false, err
	}
	keys, ok := s.scanner.Keys(s.ctx.Store, selected)
	return keys, ok, nil
}

func (s *scan) Close() { s.scanner.Close() }

// sequenceScan yields the one row of a sequence: last_value, log_cnt and is_called.
type sequenceScan struct {
	ctx  *run.Context
	node *plan.Scan
	out  run.Row
	done bool
}

func (s *sequenceScan) Open() error {
	relation := s.node.Table.Relation
	state, err := s.ctx.Store.Sequence(s.ctx.Snapshot.Txn(), relation)
	row := [...]types.Value{types.NewInt(state.Last), types.NewInt(0), types.NewBool(state.Called)}
	for i, c := range s.node.Columns {
		switch c.Attr {
		case tree.AttrTableOID:
			s.out[i] = types.NewInt(int64(relation.OID))
		case tree.AttrRowID:
			s.out[i] = types.NewText("")
		default:
			s.out[i] = row[c.Attr-1]
		}
	}
	s.done = false
	return err
}

func (s *sequenceScan) Next() (run.Row, bool, error) {
	ok := !s.done
	s.done = true
	return s.out, ok, nil
}

func (*sequenceScan) Close() {}
