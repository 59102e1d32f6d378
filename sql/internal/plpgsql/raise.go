package plpgsql

import (
	"cmp"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/types"
)

func (f *frame) raise(r *syntax.Raise) error {
	if r.Condition == "" && r.Format == nil && r.Options == nil {
		if f.handling == nil {
			return pgerror.New(pgerror.StackedDiagnosticsAccessedWithoutActiveHandler, "RAISE without parameters cannot be used outside an exception handler")
		}
		f.placed = f.handling
		return f.handling
	}
	e, condition := &pgerror.Error{Code: r.Code}, r.Condition
	given := map[string]bool{"errcode": r.Code != "", "message": r.Format != nil}
	for i, piece := range r.Format {
		if e.Message += piece; i < len(r.Args) {
			text, ok, err := f.evalText(r.Args[i])
			if err != nil {
				return err
			}
			if !ok {
				text = "<NULL>"
			}
			e.Message += text
		}
	}
	fields := map[string]*string{
		"errcode": &condition, "message": &e.Message, "detail": &e.Detail, "hint": &e.Hint, "column": &e.Column,
		"constraint": &e.Constraint, "datatype": &e.DataType, "table": &e.Table, "schema": &e.Schema,
	}
	for _, option := range r.Options {
		text, ok, err := f.evalText(option.Value)
		switch {
		case err != nil:
			return err
		case !ok:
			return pgerror.New(pgerror.NullValueNotAllowed, "RAISE statement option cannot be null")
		case given[option.Name]:
			return pgerror.New(pgerror.SyntaxError, "RAISE option already specified: %s", strings.ToUpper(option.Name))
		}
		*fields[option.Name], given[option.Name] = text, true
	}
	if e.Code == "" && given["errcode"] {
		if e.Code = pgerror.Code(condition); !syntax.IsCode(condition) {
			codes, err := syntax.Condition(condition)
			if err != nil {
				return err
			}
			e.Code = codes[0]
		}
	}
	return f.report(e, r.Level, condition, given["message"])
}

const (
	codeSuccess pgerror.Code = "00000"
	codeWarning pgerror.Code = "01000"
)

// report completes a condition, and returns it as an error or sends it as a notice.
func (f *frame) report(e *pgerror.Error, level, condition string, hasMessage bool) error {
	if e.Code == "" || e.Code == codeSuccess {
		e.Code = cmp.Or(map[string]pgerror.Code{"EXCEPTION": pgerror.RaiseException, "WARNING": codeWarning}[level], codeSuccess)
	}
	if !hasMessage {
		e.Message = cmp.Or(condition, string(e.Code))
	}
	if level == "EXCEPTION" {
		return e
	}
	e.Severity, e.Where = level, f.function.interpreter.context(0)
	f.Inputs.Env.Session.Notice(e)
	return nil
}

func (f *frame) assert(a *syntax.Assert) error {
	if setting, _ := f.Inputs.Env.Session.Setting("plpgsql.check_asserts"); setting == "off" {
		return nil
	}
	if holds, err := f.holds(a.Test); holds || err != nil {
		return err
	}
	message := "assertion failed"
	if a.Message != nil {
		if text, ok, err := f.evalText(a.Message); err != nil {
			return err
		} else if ok {
			message = text
		}
	}
	return pgerror.New(pgerror.AssertFailure, "%s", message)
}

func (f *frame) diagnostics(d *syntax.Diagnostics) error {
	if d.Stacked && f.handling == nil {
		return pgerror.New(pgerror.StackedDiagnosticsAccessedWithoutActiveHandler, "GET STACKED DIAGNOSTICS cannot be used outside an exception handler")
	}
	for i, item := range d.Items {
		v, t := types.NewInt(f.rowCount), types.Int8
		if item != "row_count" {
			v, t = types.NewText(f.diagnostic(item)), types.Text
		}
		if err := f.assign(d.Targets[i], v, t); err != nil {
			return err
		}
	}
	return nil
}

func (f *frame) diagnostic(item string) string {
	switch e := f.handling; item {
	case "pg_context":
		return f.function.interpreter.context(0)
	case "pg_exception_context":
		return strings.TrimSuffix(e.Where+"\n"+f.function.interpreter.context(1), "\n")
	case "returned_sqlstate":
		return string(e.Code)
	case "message_text":
		return e.Message
	case "pg_exception_detail":
		return e.Detail
	case "pg_exception_hint":
		return e.Hint
	case "column_name":
		return e.Column
	case "constraint_name":
		return e.Constraint
	case "pg_datatype_name":
		return e.DataType
	case "table_name":
		return e.Table
	default:
		return e.Schema
	}
}
