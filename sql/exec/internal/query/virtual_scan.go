package query

import (
	"cmp"
	"encoding/binary"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// virtualScan collects a built-in table's rows when it is opened.
type virtualScan struct {
	run.Replay
	node *plan.VirtualScan
	key  eval.Expr
	out  run.Row
	ids  []int
}

func newVirtualScan(s *eval.Scope, n *plan.VirtualScan) *virtualScan {
	var ids []int
	for _, c := range n.Columns {
		if c.Attr > 0 {
			ids = append(ids, c.Attr)
		}
	}
	return &virtualScan{
		Replay: run.Replay{Context: s.Context(), Rows: spool.New(tree.Types(n.Columns), spool.Limits{})},
		node:   n, key: s.Compile(n.Value, nil), out: make(run.Row, len(n.Columns)), ids: ids,
	}
}

func (v *virtualScan) Open() error {
	ctx := v.Context
	ctx.Restart(v.Rows)
	var failed error
	err := v.read(&catalog.Reader{Context: ctx.Session.Context(), Catalog: ctx.Catalog, Env: ctx.Env, Columns: v.ids}, func(row []types.Value) bool {
		failed = cmp.Or(v.keep(row), ctx.Tick())
		return failed == nil
	})
	return cmp.Or(err, failed, v.Replay.Open())
}

func (v *virtualScan) read(r *catalog.Reader, yield func([]types.Value) bool) error {
	table := v.node.Table.Relation.Virtual
	for _, lookup := range table.Lookups {
		if lookup.Column == v.node.Attr {
			key, err := v.key(nil)
			if err != nil || key.IsNull() {
				return err
			}
			return lookup.Find(r, key, yield)
		}
	}
	return table.Scan(r, yield)
}

func (v *virtualScan) keep(row []types.Value) error {
	for i, c := range v.node.Columns {
		switch c.Attr {
		case tree.AttrTableOID:
			v.out[i] = types.NewInt(int64(v.node.Table.Relation.OID))
		case tree.AttrRowID:
			v.out[i] = types.NewBytes(binary.BigEndian.AppendUint64(nil, uint64(v.Rows.Len())))
		default:
			v.out[i] = row[c.Attr-1]
		}
	}
	return v.Rows.Append(v.out)
}

func (v *virtualScan) Close() { v.Rows.Reset() }

type transitionScan struct {
	run.Replay
	name string
}

func (t *transitionScan) Open() error {
	if t.Rows = t.Context.Transitions[t.name]; t.Rows == nil {
		return pgerror.New(pgerror.UndefinedTable, "transition table %q does not exist", t.name)
	}
	return t.Replay.Open()
}

func (t *transitionScan) Close() { t.Rows = nil }
