package describe

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

var strategies = map[catalog.Strategy]string{catalog.ByRange: "RANGE", catalog.ByList: "LIST", catalog.ByHash: "HASH"}

func init() {
	fn.Stable("pg_get_partkeydef(oid) text", plain(ofObject(func(w Writer, r *catalog.Relation) string {
		if r.PartitionKey == nil {
			return ""
		}
		return strategies[r.PartitionKey.Strategy] + " (" + joinPresent(r.PartitionKey.Keys, func(k catalog.Key) string { return w.key(r, k) }) + ")"
	})))
	fn.Stable("pg_get_partition_constraintdef(oid) text", plain(ofObject(Writer.partitionConstraint)))
	fn.Stable("pg_partition_root(regclass) regclass", Function(func(s *Scan, args []types.Value) (root types.Value) {
		for _, oid := range ancestors(s, OIDOf(args[0])) {
			root = Int(oid)
		}
		return root
	}))
	fn.Stable("pg_partition_ancestors(partitionid regclass, out relid regclass) setof regclass",
		SetFunction(func(s *Scan, args []types.Value, emit func(...types.Value)) {
			for _, oid := range ancestors(s, OIDOf(args[0])) {
				emit(Int(oid))
			}
		}))
	fn.Stable("pg_partition_tree(rootrelid regclass, out relid regclass, out parentrelid regclass, out isleaf bool, out level int4) setof record",
		SetFunction(partitionTree))
}

// Parent returns the partitioned table or index above a relation or an index, or zero.
func Parent(o catalog.Object) catalog.OID {
	switch o := o.(type) {
	case *catalog.Relation:
		return o.Parent
	case *catalog.Index:
		return o.Parent
	}
	return 0
}

// Children returns the partitions of a table or an index, oldest first.
func Children(s *Scan, oid catalog.OID) (children []catalog.OID) {
	for _, d := range s.Dependents(catalog.Address{OID: oid}) {
		if Parent(s.Object(d.Object.OID)) == oid {
			children = append(children, d.Object.OID)
		}
	}
	return slices.Compact(children)
}

func isPartitioned(s *Scan, oid catalog.OID) bool {
	r, ok := s.RootOf(oid).(*catalog.Relation)
	return ok && r.Kind == catalog.PartitionedTable && (r.OID == oid || r.Index(oid) != nil)
}

// ancestors starts with oid itself, unless it has nothing to do with partitions.
func ancestors(s *Scan, oid catalog.OID) (line []catalog.OID) {
	if Parent(s.Object(oid)) == 0 && !isPartitioned(s, oid) {
		return nil
	}
	for ; oid != 0; oid = Parent(s.Object(oid)) {
		line = append(line, oid)
	}
	return line
}

func partitionTree(s *Scan, args []types.Value, emit func(...types.Value)) {
	line := ancestors(s, OIDOf(args[0]))
	for level, members := 0, line[:min(len(line), 1)]; len(members) > 0; level++ {
		var below []catalog.OID
		for _, oid := range members {
			parent := Parent(s.Object(oid))
			emit(Int(oid), If(parent != 0, Int(parent)), Bool(!isPartitioned(s, oid)), Int(level))
			below = append(below, Children(s, oid)...)
		}
		members = below
	}
}

func (w Writer) bound(b *catalog.PartitionBound) string {
	switch {
	case b.Default:
		return "DEFAULT"
	case b.Modulus != 0:
		return fmt.Sprintf("FOR VALUES WITH (modulus %d, remainder %d)", b.Modulus, b.Remainder)
	case b.In != nil:
		return "FOR VALUES IN (" + joinPresent(b.In, w.datum) + ")"
	}
	return "FOR VALUES FROM (" + joinPresent(b.From, w.datum) + ") TO (" + joinPresent(b.To, w.datum) + ")"
}

func (w Writer) datum(d catalog.BoundDatum) string {
	switch {
	case d.Infinite != 0:
		return Choose(d.Infinite < 0, "MINVALUE", "MAXVALUE")
	case d.Value.IsNull():
		return "NULL"
	case d.Type.Is(types.Bool):
		return strconv.FormatBool(d.Value.Bool())
	}
	text := d.Type.Text(w.Env, d.Value)
	bare := d.Type.Is(types.Int4) || d.Type.Is(types.Numeric) && strings.Contains(text, ".")
	return Choose(bare && text[0] != '-', text, quote(text))
}

// partitionConstraint prints the condition that the binder derives from the bounds.
func (w Writer) partitionConstraint(r *catalog.Relation) string {
	if r.Bound == nil {
		return ""
	}
	rules, err := w.Session().Binder().Rules(r)
	if !w.Check(err) || rules.Table.Bound == nil {
		return ""
	}
	return w.show(rules.Table.Bound)
}
