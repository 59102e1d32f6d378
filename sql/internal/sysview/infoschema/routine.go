package infoschema

import (
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

type parameter struct {
	catalog.Param
	routine  *catalog.Routine
	position int
}

// firing is one event of a trigger.
type firing struct {
	*catalog.Trigger
	table *catalog.Relation
	event catalog.Events
}

func init() {
	bySpecificName := func(s *Scan, key types.Value) []*fn.Function {
		oid, _ := strconv.ParseUint(key.Text()[strings.LastIndexByte(key.Text(), '_')+1:], 10, 32)
		return Present(s.FunctionByOID(catalog.OID(oid)))
	}
	keys := Keys[*fn.Function]{"routine_name": FunctionsByName, "specific_name": bySpecificName}
	Define("routines", Functions, routines, routineCell, keys)
	Define("parameters", Functions, func(s *Scan, f *fn.Function) (rows []parameter) {
		for _, r := range routines(s, f) {
			for i, p := range r.Params {
				rows = append(rows, parameter{p, r, i + 1})
			}
		}
		return rows
	}, parameterCell, keys)
	Define("triggers", Objects[*catalog.Relation](0.02), firingsOf, firingCell, relationKeys)
	Define("triggered_update_columns", Objects[*catalog.Relation](0), func(s *Scan, r *catalog.Relation) (rows []fact) {
		for _, t := range r.Triggers {
			for _, id := range t.Columns {
				if columnAccessible(s, r, r.Column(id), moreThanSelect) {
					rows = append(rows, fact{names{"trigger": {r.Schema, t.Name}, "event_object": nameOf(r)},
						values{"event_object_table": Text(r.Name), "event_object_column": Text(r.Column(id).Name)}})
				}
			}
		}
		return rows
	}, factCell, relationKeys)
}

func routines(s *Scan, f *fn.Function) []*catalog.Routine {
	if !Shows(s.FunctionHome(f)) {
		return nil
	}
	r := s.Definition(f)
	return Choose(s.Rights.Owns(r) || s.Rights.Has(r, catalog.Execute), []*catalog.Routine{r}, nil)
}

func routineCell(s *Scan, r *catalog.Routine, column string) types.Value {
	function := r.Kind != fn.KindProcedure
	switch prefix, part := splitColumn(column); prefix {
	case "specific":
		return specificName(s, r.Function).cell(s, part)
	case "routine":
		return nameOf(r).cell(s, part)
	case "routine_type":
		return Text(map[fn.Kind]string{fn.KindFunction: "FUNCTION", fn.KindProcedure: "PROCEDURE"}[r.Kind])
	case "data_type", "type_udt":
		return If(function, dataTypeCell(s, r.Result, column))
	case "dtd_identifier":
		return If(function, number(0))
	case "routine_body":
		return Text(Choose(r.Language == "sql", "SQL", "EXTERNAL"))
	case "routine_definition":
		return If(s.Rights.Owns(r), types.NewText(describe.SourceText(r)))
	case "external_language":
		return Text(strings.ToUpper(r.Language))
	case "parameter_style":
		return Text("GENERAL")
	case "is_deterministic":
		return yes(r.Volatility == fn.IsImmutable)
	case "sql_data_access":
		return Text("MODIFIES")
	case "is_null_call":
		return If(function, yes(r.Strict))
	case "schema_level_routine":
		return yes(true)
	case "max_dynamic_result_sets":
		return Int(0)
	case "security_type":
		return Text(Choose(r.SecurityDefiner, "DEFINER", "INVOKER"))
	case "as_locator", "is_udt_dependent":
		return yes(false)
	}
	return types.Null
}

func parameterCell(s *Scan, p parameter, column string) types.Value {
	switch prefix, _ := splitColumn(column); prefix {
	case "specific":
		return routineCell(s, p.routine, column)
	case "ordinal_position":
		return Int(p.position)
	case "dtd_identifier":
		return number(int64(p.position))
	case "parameter_mode":
		return Text(Choose(p.Mode.IsInput(), "IN", "") + Choose(p.Mode.IsOutput(), "OUT", ""))
	case "is_result", "as_locator":
		return yes(false)
	case "parameter":
		return Text(p.Name)
	case "data_type", "udt":
		return dataTypeCell(s, p.Type, column)
	case "parameter_default":
		return If(s.Rights.Owns(p.routine), Text(describe.With(s, false).Expr(p.Default)))
	}
	return types.Null
}

// firingsOf leaves out TRUNCATE, which the standard does not know.
func firingsOf(s *Scan, r *catalog.Relation) (rows []firing) {
	for _, t := range r.Triggers {
		for _, event := range []catalog.Events{catalog.OnInsert, catalog.OnDelete, catalog.OnUpdate} {
			if t.Events&event != 0 && accessible(s, r, moreThanSelect) {
				rows = append(rows, firing{t, r, event})
			}
		}
	}
	return rows
}

func firingCell(s *Scan, f firing, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "trigger":
		return name{f.table.Schema, f.Name}.cell(s, part)
	case "event_object", "event_object_table":
		return nameOf(f.table).cell(s, part)
	case "event_manipulation":
		return Text(describe.EventNames(f.event)[0])
	case "action_order":
		return Int(len(Filter(f.table.Triggers, func(t *catalog.Trigger) bool {
			return t.Name <= f.Name && t.Events&f.event != 0 && t.Timing == f.Timing && t.ForEachRow == f.ForEachRow
		})))
	case "action_condition":
		return If(s.Rights.Owns(f.table), Text(describe.With(s, false).TriggerCondition(f.Trigger)))
	case "action_statement":
		return Text(describe.With(s, false).TriggerAction(f.Trigger))
	case "action_orientation":
		return Text(Choose(f.ForEachRow, "ROW", "STATEMENT"))
	case "action_timing":
		return Text(describe.Timings[f.Timing])
	case "action_reference_old_table":
		return Text(f.OldTable)
	case "action_reference_new_table":
		return Text(f.NewTable)
	}
	return types.Null
}
