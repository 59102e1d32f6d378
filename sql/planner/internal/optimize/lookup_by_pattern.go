package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/builtin/pattern"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// lookupByPattern asks a built-in table for the one name that a pattern matches.
// That is how psql and JDBC look an object up.
//
//	Scan(pg_class, relname ~ '^(t)$')   =>   VirtualScan(pg_class, relname = 't')
var lookupByPattern = implementation("LookupByPattern", func(o *optimizer, n *node, scan *logical.Scan, want required) (offers []candidate) {
	virtual := scan.Table.Relation.Virtual
	for _, test := range scan.Tests {
		call, ok := test.Op.(tree.Call)
		if virtual == nil || !ok || call.Operator == nil || call.Func.Body.Scalar == nil || len(test.Args) != 2 {
			continue
		}
		only, column := onlyMatch[call.Operator.Name], logical.Bare(test.Args[0]).Column()
		if only == nil || !slices.Contains(scan.Table.Columns, column) || !column.Type.Is(types.Name) ||
			!slices.ContainsFunc(virtual.Lookups, func(l catalog.Lookup) bool { return l.Column == column.Attr }) {
			continue
		}
		if v, known := o.Value(test.Args[1]); known && !v.IsNull() {
			if name, exact := only(v.Text()); exact {
				p := &path{table: scan.Table, residual: scan.Tests, reads: 1}
				offers = append(offers, o.readVirtual(n, p, column.Attr, tree.NewConst(types.Name, types.NewText(name)), want)...)
			}
		}
	}
	return offers
})

var onlyMatch = map[string]func(string) (string, bool){"~~": pattern.LikePrefix, "~": pattern.RegexLiteral}
