package ddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

const maxParams = 100

var paramModes = map[pg.FunctionParameterMode]catalog.ParamMode{
	pg.FunctionParameterMode_FUNC_PARAM_DEFAULT: catalog.In, pg.FunctionParameterMode_FUNC_PARAM_IN: catalog.In,
	pg.FunctionParameterMode_FUNC_PARAM_OUT: catalog.Out, pg.FunctionParameterMode_FUNC_PARAM_INOUT: catalog.InOut,
	pg.FunctionParameterMode_FUNC_PARAM_VARIADIC: catalog.Variadic, pg.FunctionParameterMode_FUNC_PARAM_TABLE: catalog.TableOut,
}

func badRoutine(format string, args ...any) { fail(pgerror.InvalidFunctionDefinition, format, args...) }

func (p *planner) newRoutine(name []*pg.Node, kind fn.Kind) *catalog.Routine {
	r := &catalog.Routine{Header: p.newHeader(stringsOf(name)), Kind: kind, Volatility: fn.IsVolatile, Parallel: 'u', Cost: 100}
	r.ACL = p.initialACL(r)
	return r
}

func (p *planner) createRoutine(s *pg.CreateFunctionStmt) {
	r := p.newRoutine(s.Funcname, fn.KindFunction)
	if s.IsProcedure {
		r.Kind = fn.KindProcedure
	}
	r.ReturnsSet = s.ReturnType.GetSetof()
	if r.ReturnsSet {
		r.Rows = 1000
	}
	o := p.routineOptions(r, s.Options)
	if r.Language = o.text("language"); r.Language == "" && s.SqlBody != nil {
		r.Language = "sql"
	}
	switch r.Language {
	case "sql", "plpgsql":
	case "":
		badRoutine("no language specified")
	case "internal":
		if p.mustBeSuperuser("define a function in the language internal"); o["cost"] == nil {
			r.Cost = 1
		}
	case "c":
		panic(pgerror.Unsupported("a function in the language %s", r.Language))
	default:
		fail(pgerror.UndefinedObject, `language "%s" does not exist`, r.Language)
	}
	p.declareParams(r, s.Parameters)
	p.declareResult(r, s.ReturnType)
	switch source := o["as"].GetArg().GetList().GetItems(); {
	case s.SqlBody == nil && len(source) == 0:
		badRoutine("no function body specified")
	case s.SqlBody != nil && len(source) > 0:
		badRoutine("duplicate function body specified")
	case len(source) > 1:
		badRoutine(`only one AS item needed for language "%s"`, r.Language)
	case s.SqlBody == nil:
		r.Body = source[0].GetString_().GetSval()
	default:
		p.atomicBody(r, s.SqlBody)
	}
	if r.Language == "internal" {
		r.Native = catalog.RefTo(nativeFunction(r))
		p.putRoutine(r, s.Replace)
		return
	}
	checkPseudoTypes(r)
	p.putRoutine(r, s.Replace)
	if checked, _ := p.Env.Session.Setting("check_function_bodies"); checked != "off" || r.Atomic {
		p.step(change.CheckRoutine{Routine: r.OID})
	}
}

// nativeFunction returns the built-in function that the body of r names. Its code
// trusts its arguments, so r must give it the types that it was declared with.
func nativeFunction(r *catalog.Routine) *fn.Function {
	builtins := fn.Functions(cmp.Or(r.Body, r.Name))
	if len(builtins) == 0 && !bind.IsAbsent(r.Body) {
		fail(pgerror.UndefinedFunction, `there is no built-in function named "%s"`, r.Body)
	}
	for _, f := range builtins {
		if f.Kind == r.Kind && f.Extension == "" && f.ReturnsSet == r.ReturnsSet && !f.Variadic && len(f.Outputs) == 0 &&
			f.Result.Is(r.Result) && sameTypes(typesOf(f.Params), r.InputTypes()) {
			return f
		}
	}
	panic(pgerror.Unsupported("the internal function %s returning %s", signature(r.Body, r.InputTypes()), r.Result))
}

// routineOptions applies the attributes that CREATE and ALTER share, and returns all but SET.
func (p *planner) routineOptions(r *catalog.Routine, nodes []*pg.Node) options {
	var rest []*pg.Node
	for _, n := range nodes {
		switch d := n.GetDefElem(); {
		case d.Defname == "set":
			r.Settings = p.withSetting(r.Settings, d.Arg.GetVariableSetStmt())
		case r.Kind == fn.KindProcedure && !slices.Contains([]string{"as", "language", "security", "transform"}, d.Defname):
			badRoutine("invalid attribute in procedure definition")
		case d.Defname == "window" || d.Defname == "support" || d.Defname == "transform":
			panic(pgerror.Unsupported("the function attribute %s", strings.ToUpper(d.Defname)))
		default:
			rest = append(rest, n)
		}
	}
	o := optionsOf(rest)
	o.flag("strict", &r.Strict)
	o.flag("security", &r.SecurityDefiner)
	if o.flag("leakproof", &r.Leakproof); o["leakproof"] != nil && r.Leakproof {
		p.mustBeSuperuser("define a leakproof function")
	}
	if i := slices.Index([]string{"immutable", "stable", "volatile"}, o.text("volatility")); i >= 0 {
		r.Volatility = fn.Volatility(i)
	}
	setParallel(r, o)
	for name, to := range map[string]*float32{"cost": &r.Cost, "rows": &r.Rows} {
		if o[name] != nil {
			n, err := strconv.ParseFloat(o.text(name), 32)
			if *to = float32(n); err != nil || n <= 0 {
				fail(pgerror.InvalidParameterValue, "%s must be positive", strings.ToUpper(name))
			}
		}
	}
	if o["rows"] != nil && !r.ReturnsSet {
		fail(pgerror.InvalidParameterValue, "ROWS is not applicable when function does not return a set")
	}
	return o
}

func setParallel(r *catalog.Routine, o options) {
	if word := o.text("parallel"); oneOf("safe", "restricted", "unsafe")(word) {
		r.Parallel = strings.ToLower(word)[0]
	} else if word != "" {
		fail(pgerror.SyntaxError, `parameter "parallel" must be SAFE, RESTRICTED, or UNSAFE`)
	}
}

func (p *planner) declareParams(r *catalog.Routine, nodes []*pg.Node) {
	var sawVariadic, sawDefault bool
	for _, n := range nodes {
		def := n.GetFunctionParameter()
		param := catalog.Param{Name: def.Name, Type: p.routineType(def.ArgType), Mode: paramModes[def.Mode]}
		passed := param.Mode.IsInput() || r.Kind == fn.KindProcedure
		switch t := param.Type; {
		case def.ArgType.Setof:
			badRoutine("functions cannot accept set arguments")
		case passed && sawVariadic:
			badRoutine("VARIADIC parameter must be the last input parameter")
		case param.Mode == catalog.Variadic && !t.IsArray() && !t.Is(types.AnyArray) && !t.Is(types.AnyCompatibleArray) && !t.Is(types.Any):
			badRoutine("VARIADIC parameter must be an array")
		case def.Defexpr != nil && !param.Mode.IsInput():
			badRoutine("only input parameters can have default values")
		case def.Defexpr == nil && passed && sawDefault:
			badRoutine("input parameters after one with a default value must also have defaults")
		}
		for _, other := range r.Params {
			if other.Name == param.Name && param.Name != "" && (other.Mode.IsInput() && param.Mode.IsInput() || other.Mode.IsOutput() && param.Mode.IsOutput()) {
				badRoutine(`parameter name "%s" used more than once`, param.Name)
			}
		}
		if def.Defexpr != nil {
			b := p.binder()
			e := must(b.Expr(def.Defexpr, bind.ParamDefault, bind.Scope{}))
			if !param.Type.IsPolymorphic() {
				e = assign(b, e, param.Type, param.Name)
			}
			param.Default, r.Uses, sawDefault = p.printer().Expr(e), distinct(append(r.Uses, b.Uses()...)), true
		}
		r.Params, sawVariadic = append(r.Params, param), sawVariadic || param.Mode == catalog.Variadic
	}
	if len(r.InputTypes()) > maxParams {
		fail(pgerror.TooManyArguments, "functions cannot have more than %d arguments", maxParams)
	}
}

// routineType resolves the type of a parameter or a result, which has no modifier.
func (p *planner) routineType(name *pg.TypeName) *types.Type { return p.cat.Type(p.typeOf(name).OID) }

func outputsOf(r *catalog.Routine) []catalog.Param {
	return slices.DeleteFunc(slices.Clone(r.Params), func(param catalog.Param) bool { return !param.Mode.IsOutput() })
}

func (p *planner) declareResult(r *catalog.Routine, name *pg.TypeName) {
	switch outputs := outputsOf(r); {
	case len(outputs) > 1 || len(outputs) == 1 && r.Kind == fn.KindProcedure:
		r.Result = types.Record
	case len(outputs) == 1:
		r.Result = outputs[0].Type
	case r.Kind == fn.KindProcedure:
		r.Result = types.Void
	case name == nil:
		badRoutine("function result type must be specified")
	}
	if name != nil {
		t := p.routineType(name)
		if r.Result != nil && !r.Result.Is(t) {
			badRoutine("function result type must be %s because of OUT parameters", r.Result)
		}
		r.Result = t
	}
	checkDeducible(r.Result, r.InputTypes())
	for _, param := range outputsOf(r) {
		checkDeducible(param.Type, r.InputTypes())
	}
}

// checkDeducible fails unless a call's arguments decide a polymorphic result.
func checkDeducible(result *types.Type, inputs []*types.Type) {
	decides := func(t *types.Type) bool {
		isRange := func(t *types.Type) bool { return strings.HasSuffix(t.Name, "range") }
		return t.IsPolymorphic() && (isRange(t) || !isRange(result)) &&
			strings.HasPrefix(t.Name, "anycompatible") == strings.HasPrefix(result.Name, "anycompatible")
	}
	if result.IsPolymorphic() && !slices.ContainsFunc(inputs, decides) {
		panic(pgerror.New(pgerror.InvalidFunctionDefinition, "cannot determine result data type").
			WithDetail("A result of type %s requires an input that decides it.", result))
	}
	if result.Is(types.Internal) && !slices.ContainsFunc(inputs, result.Is) {
		badRoutine(`unsafe use of pseudo-type "internal"`)
	}
}

func checkPseudoTypes(r *catalog.Routine) {
	code, procedural := pgerror.InvalidFunctionDefinition, r.Language == "plpgsql"
	if procedural {
		code = pgerror.FeatureNotSupported
	}
	opaque := func(t *types.Type) bool { return t.Kind == types.KindPseudo && !t.IsPolymorphic() }
	if t := r.Result; opaque(t) && !t.Is(types.Record) && !t.Is(types.Void) && (!procedural || !t.Is(types.Trigger)) {
		fail(code, "%s functions cannot return type %s", r.Language, t)
	}
	for _, t := range r.InputTypes() {
		if opaque(t) && (!procedural || !t.Is(types.Record)) {
			fail(code, "%s functions cannot have arguments of type %s", r.Language, t)
		}
	}
}

// bodyBinder returns a binder in which the parameters of r have their names.
func (p *planner) bodyBinder(c *catalog.Resolver, r *catalog.Routine) *bind.Binder {
	inputs := slices.DeleteFunc(slices.Clone(r.Params), func(param catalog.Param) bool { return !param.Mode.IsInput() })
	return bind.New(c, p.Env, tree.Inputs{
		Params: r.InputTypes(), Conflict: tree.PreferColumn, AsWritten: true,
		Variable: func(parts []string) (*tree.Expr, int, error) {
			for used := min(2, len(parts)); used > 0; used-- {
				i := slices.IndexFunc(inputs, func(param catalog.Param) bool { return param.Name == parts[used-1] })
				if i >= 0 && (used == 1 || parts[0] == r.Name) {
					return tree.New(tree.Param{Index: i}, inputs[i].Type), used, nil
				}
			}
			return nil, 0, nil
		},
	})
}

// atomicBody binds a body written as RETURN or BEGIN ATOMIC.
func (p *planner) atomicBody(r *catalog.Routine, body *pg.Node) {
	if r.Language != "sql" {
		badRoutine("inline SQL function body only valid for language SQL")
	}
	if slices.ContainsFunc(r.InputTypes(), (*types.Type).IsPolymorphic) {
		badRoutine("SQL function with unquoted function body cannot have polymorphic arguments")
	}
	statements := []*pg.Node{body}
	if r.Atomic, r.Return = true, body.GetReturnStmt() != nil; !r.Return {
		statements = body.GetList().GetItems()[0].GetList().GetItems()
	}
	var texts []string
	for _, node := range statements {
		switch n := node.Node.(type) {
		case *pg.Node_ReturnStmt:
			target := pg.MakeResTargetNodeWithVal(n.ReturnStmt.Returnval, -1)
			node = &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: &pg.SelectStmt{TargetList: []*pg.Node{target}, Op: pg.SetOperation_SETOP_NONE}}}
		case *pg.Node_SelectStmt, *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt, *pg.Node_MergeStmt:
		default:
			fail(pgerror.FeatureNotSupported, "only queries and writes are supported in unquoted SQL function body")
		}
		b := p.bodyBinder(p.cat, r)
		texts = append(texts, p.printer().Statement(must(b.Statement(node))))
		r.Uses = distinct(append(r.Uses, b.Uses()...))
		p.lockNeeded(b)
	}
	r.Body = strings.Join(texts, ";")
}

// sameSignature returns the routine of a schema with a name and the parameters of r.
func (p *planner) sameSignature(schema catalog.OID, name string, r *catalog.Routine) *catalog.Routine {
	for _, other := range p.cat.RoutinesNamed(schema, name) {
		if sameTypes(other.InputTypes(), r.InputTypes()) {
			return other
		}
	}
	return nil
}

func (p *planner) putRoutine(r *catalog.Routine, replace bool) {
	if old := p.sameSignature(r.Schema, r.Name, r); old != nil {
		if !replace {
			fail(pgerror.DuplicateFunction, `function "%s" already exists with same argument types`, r.Name)
		}
		p.mustOwn(old)
		checkReplaceable(old, r)
		r.OID, r.Owner, r.ACL, r.Comment = old.OID, old.Owner, old.ACL, old.Comment
	}
	p.put(r)
}

func checkReplaceable(old, r *catalog.Routine) {
	refuse := func(format string, args ...any) {
		panic(pgerror.New(pgerror.InvalidFunctionDefinition, format, args...).
			WithHint("Use DROP %s %s first.", strings.ToUpper(catalog.KindName(old)), signature(old.Name, old.InputTypes())))
	}
	if old.Kind != r.Kind {
		fail(pgerror.WrongObjectType, "cannot change routine kind")
	}
	sameField := func(a, b catalog.Param) bool { return a.Name == b.Name && a.Type.Is(b.Type) }
	if !old.Result.Is(r.Result) || old.ReturnsSet != r.ReturnsSet ||
		r.Result.Is(types.Record) && !slices.EqualFunc(outputsOf(old), outputsOf(r), sameField) {
		refuse("cannot change return type of existing function")
	}
	inputs := func(r *catalog.Routine) []catalog.Param {
		return slices.DeleteFunc(slices.Clone(r.Params), func(param catalog.Param) bool { return !param.Mode.IsInput() })
	}
	for i, before := range inputs(old) {
		if param := inputs(r)[i]; before.Name != "" && param.Name != before.Name {
			refuse(`cannot change name of input parameter "%s"`, before.Name)
		} else if before.Default != "" && param.Default == "" {
			refuse("cannot remove parameter defaults from existing function")
		}
	}
}

func (p *planner) alterRoutine(s *pg.AlterFunctionStmt) {
	r := p.routine(s.Func, s.Objtype)
	if p.mustOwn(r); r.Kind == fn.KindAggregate {
		fail(pgerror.WrongObjectType, `"%s" is an aggregate function`, r.Name)
	}
	edit(p, r, func(r *catalog.Routine) { p.routineOptions(r, s.Actions) })
}

// exactFunction finds the routine that takes exactly these types, which the role must be allowed to call.
func (p *planner) exactFunction(name []*pg.Node, params ...*types.Type) *fn.Function {
	parts := stringsOf(name)
	for _, f := range must(p.cat.FindFunctions(p.split(parts))) {
		if sameTypes(typesOf(f.Params), params) {
			p.mustExecute(f)
			return f
		}
	}
	panic(pgerror.New(pgerror.UndefinedFunction, "function %s does not exist", signature(strings.Join(parts, "."), params)))
}

func (p *planner) mustExecute(f *fn.Function) {
	if r := p.cat.Routine(f.OID); r != nil {
		p.mustHave(r, catalog.Execute)
	}
}
