package routine

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// sqlBody is a routine written in SQL.
type sqlBody struct {
	routine *catalog.Routine
	result  *types.Type
	inputs  tree.Inputs
	// names has the name of each parameter in inputs, and args its place among a call's arguments.
	names []string
	args  []int

	statements []*spi.Query
	// last gives the result, unless that is void. It is settled at its first run,
	// since the statements before it may create what it reads.
	last *spi.Query
	// rowType is set if the columns of last are the fields of the result.
	rowType *types.Type
}

func compileSQL(c *spi.Call) (*sqlBody, error) {
	r := c.Routine
	b := &sqlBody{routine: r, result: c.Site.Result}
	b.inputs = tree.Inputs{Variable: b.variable, Conflict: tree.PreferColumn}
	arg := 0
	for i, t := range spi.ParamTypes(r, c.Site) {
		if p := r.Params[i]; p.Mode.IsInput() {
			if given := c.Site.Args[arg]; t.Collatable && given.Collatable {
				t = t.WithCollation(given.Collation)
			}
			b.inputs.Params, b.names, b.args = append(b.inputs.Params, t), append(b.names, p.Name), append(b.args, arg)
		}
		if spi.TakesArgument(r, r.Params[i]) {
			arg++
		}
	}
	parsed, err := parser.Parse(r.Body)
	for _, statement := range parsed {
		if statement.Node.GetTransactionStmt() != nil {
			return nil, pgerror.New(pgerror.FeatureNotSupported, "transaction control is not allowed in an SQL function")
		}
		b.statements = append(b.statements, c.NewQuery(statement, b.inputs))
	}
	return b, err
}

// variable resolves $n, name and routine.name.
func (b *sqlBody) variable(parts []string) (*tree.Expr, int, error) {
	index, used := slices.Index(b.names, parts[0]), 1
	if len(parts) > 1 && parts[0] == b.routine.Name && slices.Contains(b.names, parts[1]) {
		index, used = slices.Index(b.names, parts[1]), 2
	} else if n, err := strconv.Atoi(parts[0][1:]); err == nil && parts[0][0] == '$' && n <= len(b.names) {
		index = n - 1
	}
	if index < 0 || used < len(parts) && !b.inputs.Params[index].Underlying().IsRow() {
		return nil, 0, nil
	}
	return tree.New(tree.Param{Index: index}, b.inputs.Params[index]), used, nil
}

func validateSQL(c *spi.Call) error {
	r := c.Routine
	isPseudo := func(t *types.Type) bool { return t.Kind == types.KindPseudo && !t.IsPolymorphic() }
	if isPseudo(r.Result) && !r.Result.Is(types.Record) && !r.Result.Is(types.Void) {
		return pgerror.New(pgerror.InvalidFunctionDefinition, "SQL functions cannot return type %s", r.Result)
	}
	if i := slices.IndexFunc(r.InputTypes(), isPseudo); i >= 0 {
		return pgerror.New(pgerror.InvalidFunctionDefinition, "SQL functions cannot have arguments of type %s", r.InputTypes()[i])
	}
	b, err := compileSQL(c)
	if err != nil || slices.ContainsFunc(r.InputTypes(), (*types.Type).IsPolymorphic) {
		return err
	}
	for _, q := range b.statements {
		if _, err := q.Check(); err != nil {
			return err
		}
	}
	if b.result.Is(types.Void) {
		return nil
	}
	return b.settle(c)
}

// settle works out how the last statement's columns make the result.
func (b *sqlBody) settle(c *spi.Call) (err error) {
	var last *spi.Query
	var columns []plan.Output
	if n := len(b.statements); n > 0 {
		last = b.statements[n-1]
		if columns, err = last.Check(); err != nil {
			return err
		}
	}
	if columns == nil {
		return b.mismatch("Function's final statement must be SELECT or INSERT/UPDATE/DELETE RETURNING.")
	}
	base, wanted := b.result.Underlying(), []*types.Type{b.result}
	whole := len(columns) == 1 && b.routine.Kind != fn.KindProcedure && columns[0].Type.Underlying().IsRow() &&
		(base.Is(types.Record) || columns[0].Type.Underlying().Is(base) || columns[0].Type.Is(types.Record))
	switch {
	case !base.IsRow() && len(columns) != 1:
		return b.mismatch("Final statement must return exactly one column.")
	case !base.IsRow():
	case whole && base.Is(types.Record):
		b.last = last
		return nil
	case whole:
	case base.Is(types.Record) && base.Fields == nil:
		b.last, b.rowType = last, spi.RowType(columns)
		return nil
	case len(columns) > len(base.Fields):
		return b.mismatch("Final statement returns too many columns.")
	case len(columns) < len(base.Fields):
		return b.mismatch("Final statement returns too few columns.")
	default:
		b.rowType, wanted = base, nil
		for _, f := range base.Fields {
			wanted = append(wanted, f.Type)
		}
	}
	if misfit(columns, wanted) >= 0 {
		inputs := b.inputs
		inputs.Result = wanted
		last = c.NewQuery(last.Parsed, inputs)
		if columns, err = last.Check(); err != nil {
			return err
		}
	}
	if i := misfit(columns, wanted); i >= 0 && !columns[i].Type.Is(wanted[i]) {
		return b.mismatch(fmt.Sprintf("Final statement returns %s instead of %s at column %d.", columns[i].Type, wanted[i], i+1))
	}
	b.last = last
	return nil
}

// misfit returns the first column that needs a cast, or -1.
func misfit(columns []plan.Output, wanted []*types.Type) int {
	for i, t := range wanted {
		if !columns[i].Type.Is(t) || t.Mod != types.NoMod && t.Mod != columns[i].Type.Mod {
			return i
		}
	}
	return -1
}

func (b *sqlBody) mismatch(detail string) error {
	return pgerror.New(pgerror.InvalidFunctionDefinition, "return type mismatch in function declared to return %s", b.result).WithDetail("%s", detail)
}

// Run implements body.
func (b *sqlBody) Run(c *spi.Call) (v types.Value, err error) {
	params := c.Args
	if len(b.args) < len(params) {
		params = make([]types.Value, len(b.args))
		for i, arg := range b.args {
			params[i] = c.Args[arg]
		}
	}
	void, done := b.result.Is(types.Void), 0
	for ; done < len(b.statements) && (void || done < len(b.statements)-1) && err == nil; done++ {
		err = b.each(c, b.statements[done], params, nil)
	}
	switch {
	case err != nil:
	case void && b.routine.Kind == fn.KindFunction:
		return types.Null, nil
	case void:
	default:
		done++
		v, err = b.produce(c, params)
	}
	if err != nil {
		return types.Null, c.InContext(err, fmt.Sprintf(`SQL function "%s" statement %d`, b.routine.Name, done))
	}
	return v, nil
}

func (b *sqlBody) each(c *spi.Call, q *spi.Query, params []types.Value, visit func([]types.Value) error) error {
	r, err := c.Start(q, c.Options(params))
	if err != nil {
		return err
	}
	defer r.Close()
	return spi.Drain(r, visit)
}

// produce runs the last statement.
func (b *sqlBody) produce(c *spi.Call, params []types.Value) (v types.Value, err error) {
	if b.last == nil {
		if err := b.settle(c); err != nil {
			return types.Null, err
		}
	}
	if c.Set != nil {
		return types.Null, b.each(c, b.last, params, func(row []types.Value) error {
			v, err := b.value(c, row)
			if err != nil {
				return err
			}
			return c.Emit(v)
		})
	}
	if simple, err := b.last.Simple(); err != nil {
		return types.Null, err
	} else if simple != nil && b.rowType == nil {
		return c.Eval(simple, params)
	}
	r, err := c.Start(b.last, c.Options(params))
	if err != nil {
		return types.Null, err
	}
	defer r.Close()
	row, ok, err := r.Next()
	if ok && err == nil {
		v, err = b.value(c, row)
	}
	if err != nil {
		return types.Null, err
	}
	return v, r.Finish()
}

func (b *sqlBody) value(c *spi.Call, row []types.Value) (types.Value, error) {
	if b.rowType == nil {
		return row[0], nil
	}
	return b.result.Admit(c.Inputs.Env, types.NewRow(b.rowType, slices.Clone(row)))
}
