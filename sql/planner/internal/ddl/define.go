package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/ddl/locale"
)

func (p *planner) define(s *pg.DefineStmt) {
	switch s.Kind {
	case pg.ObjectType_OBJECT_AGGREGATE:
		p.createAggregate(s)
	case pg.ObjectType_OBJECT_OPERATOR:
		p.createOperator(s)
	case pg.ObjectType_OBJECT_COLLATION:
		c := &catalog.Collation{Header: p.newHeader(stringsOf(s.Defnames))}
		check(locale.DefineCollation(p.cat, c, localeOptions(s.Definition)))
		p.putNew(c, s.IfNotExists)
	case pg.ObjectType_OBJECT_TSDICTIONARY:
		d := &catalog.TextDictionary{Header: p.newHeader(stringsOf(s.Defnames))}
		check(locale.DefineDictionary(d, localeOptions(s.Definition)))
		p.putNew(d, false)
	case pg.ObjectType_OBJECT_TSCONFIGURATION:
		c := &catalog.TextConfig{Header: p.newHeader(stringsOf(s.Defnames))}
		check(locale.DefineConfig(p.cat, c, localeOptions(s.Definition)))
		p.putNew(c, false)
	case pg.ObjectType_OBJECT_TYPE:
		panic(pgerror.Unsupported("a shell type or a base type"))
	default:
		panic(pgerror.Unsupported("%s", p.script.Tag))
	}
}

func (p *planner) putNew(root catalog.Root, ifNotExists bool) {
	if h := root.Head(); p.nameIsFree(root.Class(), h.Schema, h.Name, ifNotExists) {
		p.put(root)
	}
}

func localeOptions(nodes []*pg.Node) (list []locale.Option) {
	for _, n := range nodes {
		d := n.GetDefElem()
		o := locale.Option{Name: d.Defname}
		if d.Arg.GetTypeName() != nil || d.Arg.GetList() != nil {
			o.Value, o.Parts = optionText(d), stringsOf(optionName(d))
		} else if d.Arg != nil {
			o.Value, o.Parts = optionText(d), []string{optionText(d)}
		}
		list = append(list, o)
	}
	return list
}

func (p *planner) alterDictionary(s *pg.AlterTSDictionaryStmt) {
	d := named[*catalog.TextDictionary](p, s.Dictname)
	p.mustOwn(d)
	edit(p, d, func(d *catalog.TextDictionary) { check(locale.AlterDictionary(d, localeOptions(s.Options))) })
}

func (p *planner) alterTextConfig(s *pg.AlterTSConfigurationStmt) {
	c := named[*catalog.TextConfig](p, s.Cfgname)
	p.mustOwn(c)
	var dictionaries []catalog.OID
	for _, n := range s.Dicts {
		dictionaries = append(dictionaries, named[*catalog.TextDictionary](p, n.GetList().GetItems()).OID)
	}
	edit(p, c, func(c *catalog.TextConfig) {
		check(locale.AlterConfig(c, s, dictionaries, func(missing *pgerror.Error) { p.tolerate(true, missing) }))
	})
}

// refreshCollation has nothing to record, since the rules are part of the server.
func (p *planner) refreshCollation(s *pg.AlterCollationStmt) {
	if c := named[*catalog.Collation](p, s.Collname); !p.base.Rights.Owns(c) {
		p.mustOwn(c)
	}
	p.notice("version has not changed")
}

// lastOptions is optionsOf for the statements in which a later option overrides an earlier one.
func lastOptions(nodes []*pg.Node, aliases map[string]string) options {
	o := options{}
	for _, n := range nodes {
		d := n.GetDefElem()
		o[cmp.Or(aliases[d.Defname], d.Defname)] = d
	}
	return o
}

// createAggregate checks the moving-window form of an aggregate but keeps only
// the plain one, which must give the same results.
func (p *planner) createAggregate(s *pg.DefineStmt) {
	r := p.newRoutine(s.Defnames, fn.KindAggregate)
	r.Language, r.Volatility, r.Cost = "internal", fn.IsImmutable, 1
	o := lastOptions(s.Definition, map[string]string{"sfunc1": "sfunc", "stype1": "stype", "initcond1": "initcond"})
	for _, required := range []string{"stype", "sfunc"} {
		if o[required] == nil {
			badRoutine("aggregate %s must be specified", required)
		}
	}
	switch base := o["basetype"]; {
	case s.Oldstyle != (base != nil):
		badRoutine("aggregate input type must be specified once")
	case base != nil && !strings.EqualFold(optionText(base), "any"):
		r.Params = []catalog.Param{{Type: p.routineType(optionType(base)), Mode: catalog.In}}
	case base == nil && s.Args[1].GetInteger().GetIval() >= 0:
		panic(pgerror.Unsupported("defining an ordered-set aggregate"))
	case base == nil:
		p.declareParams(r, s.Args[0].GetList().GetItems())
	}
	setParallel(r, o)
	a := &catalog.Aggregate{State: p.routineType(optionType(o["stype"]))}
	if a.State.Is(types.Internal) {
		panic(pgerror.Unsupported("an aggregate whose state is internal"))
	} else if a.State.Kind == types.KindPseudo && !a.State.IsPolymorphic() {
		badRoutine("aggregate transition data type cannot be %s", a.State)
	}
	if o["serialfunc"] != nil || o["deserialfunc"] != nil {
		badRoutine("serialization functions may be specified only when the aggregate transition data type is internal")
	}
	checkDeducible(a.State, r.InputTypes())
	if o["initcond"] != nil {
		if a.Initial = new(o.text("initcond")); !a.State.IsPolymorphic() {
			must(a.State.Parse(p.Env, *a.Initial))
		}
	}
	r.Aggregate, r.Result = a, a.State
	p.aggregateFunctions(r, o)
	checkDeducible(r.Result, r.InputTypes())
	p.putRoutine(r, s.Replace)
}

func (p *planner) aggregateFunctions(r *catalog.Routine, o options) {
	a, inputs := r.Aggregate, r.InputTypes()
	stepping := func(option string, state *types.Type, args []*types.Type) *fn.Function {
		f, result := p.supportFunction(o[option], slices.Concat([]*types.Type{state}, args))
		if !result.Is(state) {
			fail(pgerror.DatatypeMismatch, "return type of %s %s is not %s", option, f.Name, state)
		}
		return f
	}
	transition := stepping("sfunc", a.State, inputs)
	if transition.Strict && a.Initial == nil && (len(inputs) == 0 || !binaryCompatible(inputs[0], a.State)) {
		badRoutine("must not omit initial value when transition function is strict and transition type is not compatible with input type")
	}
	a.Transition = catalog.RefTo(transition)
	if o["combinefunc"] != nil {
		a.Combine = catalog.RefTo(stepping("combinefunc", a.State, []*types.Type{a.State}))
	}
	if moving := o["mstype"] != nil; moving != (o["msfunc"] != nil) || moving != (o["minvfunc"] != nil) {
		badRoutine("aggregate mstype, msfunc and minvfunc must be specified together")
	} else if moving {
		state := p.routineType(optionType(o["mstype"]))
		if stepping("msfunc", state, inputs).Strict != stepping("minvfunc", state, inputs).Strict {
			badRoutine("strictness of aggregate's forward and inverse transition functions must match")
		}
	}
	if d := o["finalfunc"]; d != nil {
		args := []*types.Type{a.State}
		if o.flag("finalfunc_extra", &a.FinalExtra); a.FinalExtra {
			args = append(args, inputs...)
		}
		final, result := p.supportFunction(d, args)
		if a.FinalExtra && final.Strict {
			badRoutine("final function with extra arguments must not be declared STRICT")
		}
		a.Final, r.Result = catalog.RefTo(final), result
	}
}

func binaryCompatible(from, to *types.Type) bool {
	from = from.Underlying()
	cast := fn.FindCast(from, to)
	return from.Is(to) || to.Is(types.Any) || to.IsPolymorphic() || from.IsRow() && to.Is(types.Record) || cast != nil && cast.Func == nil
}

// supportFunction resolves a function of an aggregate, which must take its arguments without conversion.
func (p *planner) supportFunction(d *pg.DefElem, args []*types.Type) (*fn.Function, *types.Type) {
	f, result, err := p.binder().Function(optionName(d), args)
	check(err)
	if f.Kind != fn.KindFunction || len(f.Params) != len(args) && !f.Variadic {
		fail(pgerror.UndefinedFunction, "function %s does not exist", signature(f.Name, args))
	}
	if f.ReturnsSet {
		fail(pgerror.DatatypeMismatch, "function %s returns a set", signature(f.Name, args))
	}
	for i, t := range args {
		if !binaryCompatible(t, f.Params[min(i, len(f.Params)-1)].Type) {
			fail(pgerror.DatatypeMismatch, "function %s requires run-time type coercion", signature(f.Name, typesOf(f.Params)))
		}
	}
	p.mustExecute(f)
	return f, p.cat.Type(result.OID)
}

// createOperator leaves out the clauses that are only hints to PostgreSQL's optimizer.
func (p *planner) createOperator(s *pg.DefineStmt) {
	op := &catalog.Operator{Header: p.newHeader(stringsOf(s.Defnames))}
	o := lastOptions(s.Definition, map[string]string{"procedure": "function"})
	if o["function"] == nil {
		badRoutine("operator function must be specified")
	}
	var params []*types.Type
	operand := func(name string) *types.Type {
		if o[name] == nil {
			return nil
		}
		if optionType(o[name]).Setof {
			badRoutine("SETOF type not allowed for operator argument")
		}
		params = append(params, p.routineType(optionType(o[name])))
		return params[len(params)-1]
	}
	if op.Left, op.Right = operand("leftarg"), operand("rightarg"); op.Right == nil {
		badRoutine("operator right argument type must be specified")
	}
	f := p.exactFunction(optionName(o["function"]), params...)
	if f.Kind != fn.KindFunction {
		fail(pgerror.UndefinedFunction, "function %s does not exist", signature(f.Name, params))
	}
	op.Function = catalog.RefTo(f)
	p.checkOperatorName(op.Schema, op)
	p.put(op)
}

// alterOperator has only such hints to set.
func (p *planner) alterOperator(s *pg.AlterOperatorStmt) {
	p.mustOwn(p.operator(s.Opername))
	for name := range optionsOf(s.Options) {
		if name != "restrict" && name != "join" {
			fail(pgerror.SyntaxError, `operator attribute "%s" cannot be changed`, name)
		}
	}
}

func (p *planner) checkOperatorName(schema catalog.OID, op *catalog.Operator) {
	for _, other := range p.cat.OperatorsNamed(schema, op.Name) {
		if sameTypes([]*types.Type{op.Left, op.Right}, []*types.Type{other.Left, other.Right}) {
			fail(pgerror.DuplicateFunction, "operator %s already exists", op.Name)
		}
	}
}

var castContexts = map[pg.CoercionContext]fn.CastContext{
	pg.CoercionContext_COERCION_IMPLICIT: fn.Implicit, pg.CoercionContext_COERCION_ASSIGNMENT: fn.Assignment,
	pg.CoercionContext_COERCION_EXPLICIT: fn.Explicit,
}

func (p *planner) mustOwnCast(k *catalog.Cast) {
	owns := func(t *types.Type) bool {
		root := p.cat.RootOf(t.OID)
		return p.base.Rights.Superuser() || root != nil && p.base.Rights.Owns(root)
	}
	if !owns(k.Source) && !owns(k.Target) {
		fail(pgerror.InsufficientPrivilege, "must be owner of type %s or type %s", k.Source, k.Target)
	}
}

func (p *planner) createCast(s *pg.CreateCastStmt) {
	k := &catalog.Cast{
		Header: catalog.Header{OID: p.newOID()}, Context: castContexts[s.Context],
		Source: p.routineType(s.Sourcetype), Target: p.routineType(s.Targettype),
	}
	if k.Source.Kind == types.KindPseudo || k.Target.Kind == types.KindPseudo {
		fail(pgerror.WrongObjectType, "cannot cast from or to a pseudo-type")
	}
	p.mustOwnCast(k)
	if k.Source.Kind == types.KindDomain || k.Target.Kind == types.KindDomain {
		p.report("WARNING", pgerror.WrongObjectType, "cast will be ignored because the source or target data type is a domain")
	}
	switch {
	case s.Func != nil:
		f := p.function(s.Func, pg.ObjectType_OBJECT_FUNCTION)
		if f.Kind != fn.KindFunction || f.ReturnsSet || len(f.Params) == 0 || len(f.Params) > 3 ||
			!binaryCompatible(k.Source, f.Params[0].Type) || !binaryCompatible(f.Result, k.Target) {
			fail(pgerror.InvalidObjectDefinition, "cast function must take the source type and return one value of the target type")
		}
		if len(f.Params) > 1 {
			panic(pgerror.Unsupported("a cast function with several parameters"))
		}
		k.Function = catalog.RefTo(f)
	case !s.Inout:
		panic(pgerror.Unsupported("a cast WITHOUT FUNCTION"))
	}
	if k.Source.Is(k.Target) {
		fail(pgerror.InvalidObjectDefinition, "source data type and target data type are the same")
	}
	if p.cat.Cast(k.Source.OID, k.Target.OID) != nil || fn.FindCast(k.Source, k.Target) != nil {
		fail(pgerror.DuplicateObject, "cast from type %s to type %s already exists", k.Source, k.Target)
	}
	p.put(k)
}
