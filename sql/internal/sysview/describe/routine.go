package describe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	declare := func(signature string, describe func(Writer, *catalog.Routine, []types.Value) types.Value) {
		fn.Stable(signature, Function(func(s *Scan, args []types.Value) types.Value {
			if f := s.FunctionByOID(OIDOf(args[0])); f != nil {
				return describe(With(s, false), s.Definition(f), args)
			}
			return types.Null
		}))
	}
	orNull := func(describe func(Writer, *catalog.Routine) string) func(Writer, *catalog.Routine, []types.Value) types.Value {
		return func(w Writer, r *catalog.Routine, _ []types.Value) types.Value { return Text(describe(w, r)) }
	}
	declare("pg_get_functiondef(oid) text", orNull(Writer.routine))
	declare("pg_get_function_result(oid) text", orNull(Writer.result))
	declare("pg_get_function_sqlbody(oid) text", orNull(Writer.atomicBody))
	declare("pg_get_function_arguments(oid) text", func(w Writer, r *catalog.Routine, _ []types.Value) types.Value {
		return types.NewText(w.parameters(r, true))
	})
	declare("pg_get_function_identity_arguments(oid) text", func(w Writer, r *catalog.Routine, _ []types.Value) types.Value {
		return types.NewText(w.parameters(r, false))
	})
	declare("pg_get_function_arg_default(oid, int4) text", func(w Writer, r *catalog.Routine, args []types.Value) types.Value {
		if n := int(args[1].Int()); 0 < n && n <= len(r.Params) {
			return Text(w.Expr(r.Params[n-1].Default))
		}
		return types.Null
	})
}

var modes = map[catalog.ParamMode]string{catalog.Out: "OUT ", catalog.InOut: "INOUT ", catalog.Variadic: "VARIADIC "}

func (w Writer) parameter(p catalog.Param) string {
	return modes[p.Mode] + when(p.Name != "", parser.QuoteIdent(p.Name)+" ") + w.BareTypeName(p.Type)
}

func (w Writer) parameters(r *catalog.Routine, defaults bool) string {
	list := func(params []catalog.Param) string {
		return joinPresent(params, func(p catalog.Param) string {
			if p.Mode == catalog.TableOut {
				return ""
			}
			text := when(p.Mode == catalog.In && r.Kind == fn.KindProcedure, "IN ") + w.parameter(p)
			if defaults && p.Default != "" {
				text += " DEFAULT " + w.Expr(p.Default)
			}
			return text
		})
	}
	if f := r.Function; f.OrderedSet {
		sorted := r.Params[min(f.DirectParams, len(r.Params)-1):]
		return strings.TrimSpace(list(r.Params[:f.DirectParams]) + " ORDER BY " + list(sorted))
	}
	return list(r.Params)
}

func (w Writer) result(r *catalog.Routine) string {
	switch columns := joinPresent(r.Params, func(p catalog.Param) string { return when(p.Mode == catalog.TableOut, w.parameter(p)) }); {
	case r.Kind == fn.KindProcedure:
		return ""
	case columns != "":
		return "TABLE(" + columns + ")"
	}
	return when(r.ReturnsSet, "SETOF ") + w.BareTypeName(r.Result)
}

func (w Writer) atomicBody(r *catalog.Routine) string {
	if !r.Atomic {
		return ""
	}
	statements, err := w.Session().Binder().Body(r)
	if w.Check(err); err != nil {
		return ""
	}
	p := w.print
	p.Indent = !r.Return
	return p.Body(r, statements)
}

func (w Writer) routine(r *catalog.Routine) string {
	if r.Kind == fn.KindAggregate {
		w.Check(pgerror.New(pgerror.WrongObjectType, `"%s" is an aggregate function`, r.Name))
		return ""
	}
	kind := Choose(r.Kind == fn.KindProcedure, "procedure", "function")
	text := "CREATE OR REPLACE " + strings.ToUpper(kind) + " " + w.qualified(&r.Header) + "(" + w.parameters(r, true) + ")\n" +
		when(r.Kind != fn.KindProcedure, " RETURNS "+w.result(r)+"\n") + " LANGUAGE " + r.Language + "\n"
	if traits := routineTraits(r); traits != "" {
		text += traits + "\n"
	}
	for _, s := range r.Settings {
		values := []string{s.Value}
		if list, ok := setting.SplitIdentifiers(s.Value); ok && len(list) > 0 && slices.Contains([]string{"search_path", "temp_tablespaces"}, s.Name) {
			values = list
		}
		text += " SET " + parser.QuoteIdent(s.Name) + " TO " + joinPresent(values, quote) + "\n"
	}
	if r.Atomic {
		return text + w.atomicBody(r) + "\n"
	}
	tag := "$" + kind
	for strings.Contains(r.Body, tag) {
		tag += "x"
	}
	return text + "AS " + tag + "$" + r.Body + tag + "$\n"
}

func routineTraits(r *catalog.Routine) string {
	const usualRows = 1000
	usualCost := Choose[float32](r.Language == "internal", 1, 100)
	return when(r.Kind == fn.KindWindow, " WINDOW") +
		when(r.Volatility == fn.IsImmutable, " IMMUTABLE") + when(r.Volatility == fn.IsStable, " STABLE") +
		when(r.Parallel == 's', " PARALLEL SAFE") + when(r.Parallel == 'r', " PARALLEL RESTRICTED") +
		when(r.Strict, " STRICT") + when(r.SecurityDefiner, " SECURITY DEFINER") + when(r.Leakproof, " LEAKPROOF") +
		when(r.Cost != usualCost, fmt.Sprintf(" COST %g", r.Cost)) + when(r.Rows > 0 && r.Rows != usualRows, fmt.Sprintf(" ROWS %g", r.Rows))
}

// SourceText returns the text that a routine was defined with, as pg_proc has it.
func SourceText(r *catalog.Routine) string {
	return Choose(r.Kind == fn.KindAggregate, "aggregate_dummy", when(!r.Atomic, r.Body))
}
