package infoschema

import (
	"maps"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
)

// The views that say what a view, a routine or an expression refers to.
func init() {
	defineUsage("view_table_usage", viewUses, tableUsed)
	defineUsage("view_column_usage", viewUses, columnUsed)
	defineUsage("view_routine_usage", func(_ *Scan, root catalog.Root) (users []user) {
		for _, u := range viewUses(nil, root) {
			users = append(users, user{names{"table": u.names["view"]}, u.uses})
		}
		return users
	}, routineUsed("specific"))
	defineUsage("routine_table_usage", routineUses, tableUsed)
	defineUsage("routine_column_usage", routineUses, columnUsed)
	defineUsage("routine_routine_usage", routineUses, routineUsed("routine"))
	defineUsage("routine_sequence_usage", routineUses, func(_ *Scan, o catalog.Object, _ int) (fact, bool) {
		return fact{names: names{"sequence": nameOf(o)}}, catalog.ACLKindOf(o) == catalog.SequenceACL
	})
	defineUsage("check_constraint_routine_usage", func(_ *Scan, root catalog.Root) (users []user) {
		for part := range catalog.Parts(root) {
			if k, ok := part.(*catalog.Constraint); ok {
				users = append(users, user{names{"constraint": nameOf(k)}, k.Uses})
			}
		}
		return users
	}, routineUsed("specific"))

	Define("column_column_usage", Objects[*catalog.Relation](0), func(s *Scan, r *catalog.Relation) (rows []fact) {
		for _, c := range Filter(r.Columns, func(c *catalog.Column) bool { return c.Generated && !c.Dropped && s.Rights.Owns(r) }) {
			for _, use := range Filter(c.Default.Uses, func(a catalog.Address) bool { return a.OID == r.OID && a.Column > 0 }) {
				rows = append(rows, fact{names{"table": nameOf(r)}, values{"column_name": Text(r.Column(use.Column).Name), "dependent_column": Text(c.Name)}})
			}
		}
		return rows
	}, factCell, relationKeys)
}

// user is an object with a definition.
type user struct {
	names names
	uses  []catalog.Address
}

// used describes an object or a column that is referred to, if a view lists its kind.
type used func(s *Scan, o catalog.Object, column int) (fact, bool)

func defineUsage(view string, users func(*Scan, catalog.Root) []user, describe used) {
	Define(view, Objects[catalog.Root](0.05), func(s *Scan, root catalog.Root) (rows []fact) {
		for _, u := range users(s, root) {
			for _, address := range u.uses {
				o := s.Object(address.OID)
				if o == nil || !s.Rights.Owns(o) {
					continue
				}
				row, listed := describe(s, o, address.Column)
				if !listed {
					continue
				}
				row.names = merged(u.names, row.names)
				if row.values != nil || !slices.ContainsFunc(rows, func(f fact) bool { return maps.Equal(f.names, row.names) }) {
					rows = append(rows, row)
				}
			}
		}
		return rows
	}, factCell, nil)
}

func merged(first, second names) names {
	all := maps.Clone(first)
	maps.Copy(all, second)
	return all
}

func viewUses(_ *Scan, root catalog.Root) []user {
	if r, ok := root.(*catalog.Relation); ok && r.Kind == catalog.View {
		return []user{{names{"view": nameOf(r)}, r.Uses}}
	}
	return nil
}

func routineUses(s *Scan, root catalog.Root) []user {
	if r, ok := root.(*catalog.Routine); ok {
		return []user{{names{"specific": specificName(s, r.Function), "routine": nameOf(r)}, r.Uses}}
	}
	return nil
}

func tableUsed(_ *Scan, o catalog.Object, _ int) (fact, bool) {
	r, ok := o.(*catalog.Relation)
	return fact{names: names{"table": nameOf(o)}}, ok && isTableLike(r)
}

func columnUsed(s *Scan, o catalog.Object, column int) (fact, bool) {
	row, listed := tableUsed(s, o, column)
	if !listed || column <= 0 {
		return row, false
	}
	row.values = values{"column_name": Text(o.(*catalog.Relation).Column(column).Name)}
	return row, true
}

func routineUsed(prefix string) used {
	return func(s *Scan, o catalog.Object, _ int) (fact, bool) {
		if r, ok := o.(*catalog.Routine); ok {
			return fact{names: names{prefix: specificName(s, r.Function)}}, true
		}
		return fact{}, false
	}
}
