package pgcatalog

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// constraint is a constraint of a table or of a domain, or a constraint trigger.
type constraint struct {
	*catalog.Constraint
	root catalog.Root
}

const triggerConstraint catalog.ConstraintKind = 't'

type trigger struct {
	*catalog.Trigger
	table *catalog.Relation
}

func init() {
	Define("pg_constraint", Objects[catalog.Root](0.3), constraintsOf, constraintCell, Keys[catalog.Root]{
		"conrelid": orAll(ByOID[catalog.Root]), "contypid": orAll(ByOID[catalog.Root]), "confrelid": orAll(ByDependency[catalog.Root]),
		"conindid": orAll(ByDependency[catalog.Root]), "oid": byConstraintOID,
	})
	Define("pg_trigger", Objects[*catalog.Relation](0.02), func(_ *Scan, r *catalog.Relation) []trigger {
		return Map(r.Triggers, func(t *catalog.Trigger) trigger { return trigger{t, r} })
	}, triggerCell, Keys[*catalog.Relation]{"oid": ByPart[*catalog.Relation], "tgrelid": ByOID[*catalog.Relation]})
}

// orAll is for a column that is zero in the rows that it does not apply to.
func orAll[T catalog.Object](find func(*Scan, types.Value) []T) func(*Scan, types.Value) []T {
	return func(s *Scan, key types.Value) []T {
		if key.Int() == 0 {
			return Objects[T](0).All(s)
		}
		return find(s, key)
	}
}

// byConstraintOID searches for a constraint trigger, whose second OID the catalog does not index.
func byConstraintOID(s *Scan, key types.Value) []catalog.Root {
	if found := ByPart[catalog.Root](s, key); found != nil || OIDOf(key) < catalog.FirstUserOID {
		return found
	}
	return Objects[catalog.Root](0).All(s)
}

func constraintsOf(_ *Scan, root catalog.Root) (rows []constraint) {
	for part := range catalog.Parts(root) {
		switch o := part.(type) {
		case *catalog.Constraint:
			rows = append(rows, constraint{o, root})
		case *catalog.Trigger:
			if o.Constraint != 0 {
				rows = append(rows, constraint{&catalog.Constraint{
					Header: catalog.Header{OID: o.Constraint, Name: o.Name}, Kind: triggerConstraint,
					Deferrable: o.Deferrable, InitiallyDeferred: o.InitiallyDeferred,
				}, root})
			}
		}
	}
	return rows
}

func constraintCell(s *Scan, k constraint, column string) types.Value {
	switch owner := k.root.Head(); column {
	case "oid":
		return Int(k.OID)
	case "conname":
		return Text(k.Name)
	case "connamespace":
		return Int(owner.Schema)
	case "contype":
		return Int(k.Kind)
	case "condeferrable":
		return Bool(k.Deferrable)
	case "condeferred":
		return Bool(k.InitiallyDeferred)
	case "convalidated":
		return Bool(!k.NotValid)
	case "conrelid":
		return If(k.root.Class() == catalog.ClassRelation, Int(owner.OID))
	case "contypid":
		return If(k.root.Class() == catalog.ClassType, Int(owner.OID))
	case "conparentid":
		return If(k.Kind != catalog.Check, Int(k.Parent))
	case "conislocal":
		return Bool(k.Parent == 0 && !k.Inherited)
	case "coninhcount":
		if r, ok := k.root.(*catalog.Relation); ok && k.Heritable() {
			return Int(s.CheckSources(r, k.Name))
		}
		return If(k.Parent != 0, Int(1))
	case "connoinherit":
		r, _ := k.root.(*catalog.Relation)
		return Bool(k.NoInherit || k.Kind != catalog.Check && k.Parent == 0 && (k.Kind != catalog.ForeignKey || r.Kind != catalog.PartitionedTable))
	case "conkey":
		return Array(k.Columns, Int)
	case "conexclop":
		if k.Kind == catalog.Exclusion {
			return exclusionOperators(s, k.root.(*catalog.Relation), k.Index)
		}
	case "conbin":
		return If(k.Kind == catalog.Check, describe.NodeTree(describe.Expression, k.OID))
	}
	if k.References != nil {
		return referenceCell(s, k, column)
	}
	switch column {
	case "conindid":
		return Int(k.Index)
	case "confupdtype", "confdeltype", "confmatchtype":
		return Int(' ')
	}
	return types.Null
}

func referenceCell(s *Scan, k constraint, column string) types.Value {
	switch ref := k.References; column {
	case "conindid":
		return Int(ref.Index)
	case "confrelid":
		return Int(ref.Table)
	case "confupdtype":
		return Int(ref.OnUpdate)
	case "confdeltype":
		return Int(ref.OnDelete)
	case "confmatchtype":
		return Int(Choose(ref.MatchFull, 'f', 's'))
	case "confkey":
		return Array(ref.Columns, Int)
	case "confdelsetcols":
		return Array(ref.DeleteColumns, Int)
	case "conpfeqop", "conppeqop":
		return equalities(s.Relation(ref.Table), ref.Columns)
	case "conffeqop":
		return equalities(k.root.(*catalog.Relation), k.Columns)
	}
	return types.Null
}

func exclusionOperators(s *Scan, r *catalog.Relation, index catalog.OID) types.Value {
	rules, err := s.Session().Binder().Rules(r)
	if !s.Check(err) {
		return types.Null
	}
	var operators []catalog.OID
	rules.Exclusions[index].Test.Walk(func(e *tree.Expr) {
		if call, ok := e.Op.(tree.Call); ok && call.Operator != nil {
			operators = append(operators, call.Operator.OID)
		}
	})
	return Array(operators, Int)
}

func equalities(r *catalog.Relation, columns []int) types.Value {
	return Array(columns, func(id int) types.Value {
		t := indexedAs(r.Column(id).Type.Underlying())
		return Int(builtinOperator("=", t, t))
	})
}

func triggerCell(s *Scan, t trigger, column string) types.Value {
	switch column {
	case "oid":
		return Int(t.OID)
	case "tgrelid":
		return Int(t.table.OID)
	case "tgparentid":
		return Int(t.Parent)
	case "tgname":
		return Text(t.Name)
	case "tgfoid":
		return functionOID(s, t.Function)
	case "tgtype":
		return Int(int16(t.Timing) | int16(t.Events) | Choose[int16](t.ForEachRow, 1, 0))
	case "tgenabled":
		return Int(t.Firing)
	case "tgconstrrelid":
		return Int(t.From)
	case "tgconstraint":
		return Int(t.Constraint)
	case "tgdeferrable":
		return Bool(t.Deferrable)
	case "tginitdeferred":
		return Bool(t.InitiallyDeferred)
	case "tgnargs":
		return Int(len(t.Args))
	case "tgattr":
		return Vector(t.Columns, Int)
	case "tgargs":
		return Text(strings.Join(append(slices.Clip(t.Args), ""), "\x00"))
	case "tgqual":
		return If(t.When != "", describe.NodeTree(describe.Expression, t.OID))
	case "tgoldtable":
		return Text(t.OldTable)
	case "tgnewtable":
		return Text(t.NewTable)
	}
	return types.Null
}
