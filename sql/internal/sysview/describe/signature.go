package describe

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func functionsNamed(s *Scan, text string) []*fn.Function {
	found, err := s.FindFunctions(qualifiedName(s, text))
	s.Check(err)
	return found
}

func operatorsNamed(s *Scan, text string) []*fn.Op {
	found, err := s.FindOperators(qualifiedName(s, text))
	s.Check(err)
	return found
}

func functionNamed(s *Scan, text string) catalog.OID {
	switch found := functionsNamed(s, text); len(found) {
	case 0:
		return fail(s, pgerror.UndefinedFunction, `function "%s" does not exist`, text)
	case 1:
		return found[0].OID
	}
	return fail(s, pgerror.AmbiguousFunction, `more than one function named "%s"`, text)
}

func operatorNamed(s *Scan, text string) catalog.OID {
	switch found := operatorsNamed(s, text); len(found) {
	case 0:
		return fail(s, pgerror.UndefinedFunction, "operator does not exist: %s", text)
	case 1:
		return found[0].OID
	}
	return fail(s, pgerror.AmbiguousFunction, "more than one operator named %s", text)
}

// splitSignature takes name(type, ...) apart. It leaves out the NONE of a prefix operator.
func splitSignature(s *Scan, text string) (name string, params []catalog.OID) {
	depth, quoted, start, closed := 0, false, 0, false
	for i, r := range text {
		switch {
		case r == '"':
			quoted = !quoted
		case quoted:
		case r == '(':
			if depth++; depth == 1 {
				name, start = text[:i], i+1
			}
		case depth == 1 && (r == ',' || r == ')'):
			if param := strings.TrimSpace(text[start:i]); param != "" && !strings.EqualFold(param, "none") {
				params = append(params, typeNamed(s, param))
			}
			start, closed = i+1, r == ')'
		case r == ')':
			depth--
		}
	}
	if !closed || strings.TrimSpace(text[start:]) != "" {
		fail(s, pgerror.InvalidTextRepresentation, "expected a %s parenthesis", Choose(start == 0, "left", "right"))
	}
	return name, params
}

// inputs returns the types that tell a routine from others of its name.
func inputs(s *Scan, f *fn.Function) []*types.Type { return s.Definition(f).InputTypes() }

func takes(s *Scan, f *fn.Function, params []catalog.OID) bool {
	return slices.EqualFunc(inputs(s, f), params, func(t *types.Type, oid catalog.OID) bool { return t.OID == oid })
}

func functionWithSignature(s *Scan, text string) catalog.OID {
	name, params := splitSignature(s, text)
	for _, f := range functionsNamed(s, name) {
		if takes(s, f, params) {
			return f.OID
		}
	}
	return fail(s, pgerror.UndefinedFunction, `function "%s" does not exist`, text)
}

func operatorWithSignature(s *Scan, text string) catalog.OID {
	name, params := splitSignature(s, text)
	for _, op := range operatorsNamed(s, name) {
		if takes(s, op.Func, params) {
			return op.OID
		}
	}
	return fail(s, pgerror.UndefinedFunction, "operator does not exist: %s", text)
}

// functionName is qualified unless the bare name finds this function and no other.
func (w Writer) functionName(oid catalog.OID) string {
	f := w.FunctionByOID(oid)
	if f == nil {
		return ""
	}
	if found, _ := w.FindFunctions("", f.Name); len(found) == 1 && found[0].OID == oid {
		return parser.QuoteIdent(f.Name)
	}
	return w.qualified(&catalog.Header{Schema: w.FunctionHome(f), Name: f.Name})
}

func (w Writer) inputList(f *fn.Function) string {
	return strings.Join(Map(inputs(w.Scan, f), w.BareTypeName), ",")
}

func (w Writer) functionSignature(oid catalog.OID) string {
	if f := w.FunctionByOID(oid); f != nil {
		return w.print.Function(f) + "(" + w.inputList(f) + ")"
	}
	return ""
}

func (w Writer) qualifiedOperator(op *fn.Op, bare bool) string {
	return when(!bare, parser.QuoteIdent(w.SchemaName(w.HomeOf(op.Schema, op.Func.Extension)))+".") + op.Name
}

func (w Writer) operatorName(oid catalog.OID) string {
	op := w.OperatorByOID(oid)
	if op == nil {
		return ""
	}
	found, _ := w.FindOperators("", op.Name)
	return w.qualifiedOperator(op, len(found) == 1 && found[0].OID == oid)
}

func (w Writer) operatorSignature(oid catalog.OID) string {
	if op := w.OperatorByOID(oid); op != nil {
		return w.qualifiedOperator(op, w.OperatorVisible(op)) + "(" + when(len(op.Func.Params) == 1, "NONE,") + w.inputList(op.Func) + ")"
	}
	return ""
}
