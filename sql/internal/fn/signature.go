package fn

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/types"
)

// parseSignature reads the notation that the package comment describes. Its
// input is part of the program, so a mistake panics at start-up.
func parseSignature(signature string) *Function {
	open, end := strings.IndexByte(signature, '('), strings.LastIndexByte(signature, ')')
	f := &Function{Schema: types.CatalogSchema, Name: signature[:open], Kind: KindFunction, Strict: true}
	result, set := strings.CutPrefix(signature[end+2:], "setof ")
	f.Result, f.ReturnsSet = parseType(result), set
	if end == open+1 {
		return f
	}
	for text := range strings.SplitSeq(signature[open+1:end], ", ") {
		var p Param
		var out bool
		text, p.Default, _ = strings.Cut(text, " = ")
		if text, out = strings.CutPrefix(text, "out "); !out {
			text, f.Variadic = strings.CutPrefix(text, "variadic ")
		}
		if name, rest, named := strings.Cut(text, " "); named {
			p.Name, text = name, rest
		}
		if p.Type = parseType(text); out {
			f.Outputs = append(f.Outputs, p)
		} else {
			f.Params = append(f.Params, p)
		}
	}
	if len(f.Outputs) > 1 {
		f.Result = RecordOf(f.Outputs)
	}
	return f
}

// RecordOf returns the result type of a routine with several OUT parameters.
func RecordOf(outputs []Param) *types.Type {
	fields := make([]types.Field, len(outputs))
	for i, p := range outputs {
		fields[i] = types.Field{ID: int16(i + 1), Name: p.Name, Type: p.Type}
	}
	return types.NewRecord(fields)
}

func parseType(name string) *types.Type {
	if elem, ok := strings.CutSuffix(name, "[]"); ok {
		name = "_" + elem
	}
	t := types.ByName(name)
	if t == nil {
		panic("fn: no type is named " + name)
	}
	return t
}
