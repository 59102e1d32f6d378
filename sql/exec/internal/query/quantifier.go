package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// quantifier is ANY or ALL over the rows of a subquery.
type quantifier struct {
	rows run.Operator
	// test reads the enclosing row, and the subquery's row from cells.
	test  eval.Expr
	cells []types.Value
	// decisive is the result of test that decides the whole: true for ANY.
	decisive bool
}

func (t *Tree) quantifier(s *eval.Scope, e *tree.Expr, layout []*tree.Column, root run.Operator, once bool) eval.Expr {
	n := e.Op.(*plan.Subplan)
	outputs := n.Root.Outputs()
	inner, cells := s.Bind(outputs)
	// The subquery's columns hide the same ones of the enclosing row.
	visible := slices.Clone(layout)
	for i, c := range visible {
		if slices.Contains(outputs, c) {
			visible[i] = nil
		}
	}
	q := &quantifier{rows: root, test: inner.Compile(e.Args[0], visible), cells: cells, decisive: n.Kind == tree.Any}
	if !once {
		return q.eval
	}
	kept := &keptRows{memo: newMemo(t.ctx, root, outputs)}
	t.detached = append(t.detached, kept)
	q.rows = &memoScan{memo: &kept.memo}
	probes, keys := equalities(e.Args[0], outputs, q.decisive)
	if keys == nil {
		return q.eval
	}
	keyTypes := make([]*types.Type, len(keys))
	for i, k := range keys {
		keyTypes[i] = k.Type
	}
	h := &hashedQuantifier{
		quantifier: q, ctx: t.ctx, probes: s.CompileList(probes, layout), keys: s.CompileList(keys, outputs),
		key: make(run.Row, len(keys)), index: hashing.NewIndex(keyTypes),
		partial: run.Replay{Context: t.ctx, Rows: spool.New(tree.Types(outputs), spool.Limits{})},
	}
	t.detached = append(t.detached, h)
	return h.eval
}

// keptRows has a subquery's rows until the end of the run.
type keptRows struct{ memo }

func (k *keptRows) Close() { k.forget() }

func (q *quantifier) eval(row run.Row) (types.Value, error) { return q.over(q.rows, row) }

func (q *quantifier) over(rows run.Operator, row run.Row) (types.Value, error) {
	result := types.NewBool(!q.decisive)
	candidate, ok, err := first(rows)
	for ; ok && err == nil; candidate, ok, err = rows.Next() {
		copy(q.cells, candidate)
		switch v, err := q.test(row); {
		case err != nil:
			return types.Null, err
		case v.IsNull():
			result = types.Null
		case v.Bool() == q.decisive:
			return v, nil
		}
	}
	return result, err
}

// equalities splits a test that is decisive exactly when some values of the
// enclosing row equal some of the subquery's. It returns nil for any other.
func equalities(test *tree.Expr, outputs []*tree.Column, isAny bool) (probes, keys []*tree.Expr) {
	terms, wanted := []*tree.Expr{test}, fn.NotEqual
	if isAny {
		wanted = fn.Equal
	}
	if isAny && test.Op == (tree.And{}) || !isAny && test.Op == (tree.Or{}) {
		terms = test.Args
	}
	inside := func(e *tree.Expr) bool { return slices.Contains(outputs, e.Column()) }
	outside := func(e *tree.Expr) bool { return e.Column() != nil && !inside(e) }
	for _, term := range terms {
		call, _ := term.Op.(tree.Call)
		if call.Operator == nil || call.Operator.Comparison != wanted || term.Args[0].Contains(inside) ||
			term.Args[1].Contains(outside) || !term.Args[1].Type.Ordered() {
			return nil, nil
		}
		probes, keys = append(probes, term.Args[0]), append(keys, term.Args[1])
	}
	return probes, keys
}

// hashedQuantifier finds an equal row by hash. Only NULLs send it to the rows.
type hashedQuantifier struct {
	*quantifier
	ctx          *run.Context
	probes, keys eval.List
	key          run.Row

	index *hashing.Index
	// partial has the rows with a NULL in their key.
	partial run.Replay
	// loaded says that the rows have been read, and tooLarge that they did not fit.
	loaded, tooLarge bool
}

func (h *hashedQuantifier) eval(row run.Row) (types.Value, error) {
	if !h.loaded {
		h.loaded = true
		h.ctx.Restart(h.partial.Rows)
		if err := run.Each(h.rows, h.add); err != nil {
			return types.Null, err
		}
	}
	if h.tooLarge || h.index.Len() == 0 && h.partial.Rows.Len() == 0 {
		return h.over(h.rows, row)
	}
	switch err := h.probes.Eval(h.key, row); {
	case err != nil:
		return types.Null, err
	case len(h.key) == 1 && h.key[0].IsNull():
		return types.Null, nil
	case eval.HasNull(h.key):
		return h.over(h.rows, row)
	case h.index.Find(h.key) != hashing.Absent:
		return types.NewBool(h.decisive), nil
	case len(h.key) == 1 && h.partial.Rows.Len() > 0:
		return types.Null, nil
	}
	return h.over(&h.partial, row)
}

func (h *hashedQuantifier) add(row run.Row) error {
	if err := h.keys.Eval(h.key, row); err != nil || h.tooLarge {
		return err
	}
	if eval.HasNull(h.key) {
		return h.partial.Rows.Append(row)
	}
	h.index.Insert(h.key)
	h.tooLarge = h.index.Size() > h.ctx.Spill.Memory
	return nil
}

func (h *hashedQuantifier) Close() {
	h.index.Reset()
	h.partial.Rows.Reset()
	h.loaded, h.tooLarge = false, false
}
