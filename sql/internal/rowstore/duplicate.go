package rowstore

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Duplicate is the error for a unique key that another row has. It is cheap,
// since ON CONFLICT expects it; whoever cannot handle it words it for the client.
type Duplicate struct {
	Index *catalog.Index
	Row   RowID
}

func (d *Duplicate) Error() string { return "duplicate key in index " + d.Index.Name }

// DescribeKey returns a key as error details show it: (a, b)=(1, x).
func DescribeKey(env *types.Env, r *catalog.Relation, keys []catalog.Key, values []types.Value) string {
	names, texts := make([]string, len(keys)), make([]string, len(keys))
	for i, k := range keys {
		names[i], texts[i] = k.Expr, "null"
		if k.Column != 0 {
			names[i] = parser.QuoteIdent(r.Column(k.Column).Name)
		}
		if !values[i].IsNull() {
			texts[i] = k.Type.Text(env, values[i])
		}
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(texts, ", ") + ")"
}
