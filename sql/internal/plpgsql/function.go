package plpgsql

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Interpreter runs the PL/pgSQL of one session.
type Interpreter struct {
	// stack has the running calls, innermost last.
	stack []*frame

	parsed      map[string][]parser.Statement
	parsedBytes int
}

// Function is a routine compiled for the types of one site. It belongs to one session.
type Function struct {
	interpreter *Interpreter
	body        *syntax.Function
	signature   syntax.Signature
	// title names the routine in an error's context.
	title string
	// inputs and outputs are the slots of the parameters, and found is that of FOUND.
	inputs, outputs []int
	found           int
	// declared has the type that each variable starts with.
	declared []*types.Type
	queries  []query
	trigger  *triggerVariables
	// spare is the frame of a call that has ended.
	spare *frame
}

// Compile parses the routine of a call, of which it uses only the description.
func (in *Interpreter) Compile(c *spi.Call) (*Function, error) { return in.compile(c, nil) }

// Validate reports the faults of a routine that show without running it.
func (in *Interpreter) Validate(c *spi.Call) error {
	f, err := in.compile(c, func(name string) error {
		return extraCheck(c, "shadowed_variables", pgerror.New(pgerror.DuplicateAlias, `variable "%s" shadows a previously defined variable`, name))
	})
	if err != nil {
		return err
	}
	for _, q := range f.body.Queries {
		if _, err := parser.ParseOne(q.Text); err != nil {
			return err
		}
	}
	return nil
}

func (in *Interpreter) compile(c *spi.Call, shadowed func(string) error) (_ *Function, err error) {
	r := c.Routine
	conflict, _ := c.Inputs.Env.Session.Setting("plpgsql.variable_conflict")
	f := &Function{interpreter: in, title: title(r), signature: syntax.Signature{
		Name: r.Name, ReturnsSet: r.ReturnsSet, Procedure: r.Kind == fn.KindProcedure,
		Conflict: syntax.Conflicts[conflict], Shadowed: shadowed,
	}}
	if err := f.declareParams(r, c.Site); err != nil {
		return nil, err
	}
	f.found = f.declare(types.Bool, "found")
	if r.Result.Is(types.Trigger) {
		f.declareTrigger()
	}
	if f.body, err = syntax.Parse(c.Planning(), &f.signature, r.Body); err != nil {
		return nil, c.InContext(err, fmt.Sprintf(`compilation of PL/pgSQL function "%s"`, r.Name))
	}
	f.queries = make([]query, len(f.body.Queries))
	for _, v := range f.body.Variables {
		f.declared = append(f.declared, v.Type)
	}
	return f, nil
}

func title(r *catalog.Routine) string {
	if r.OID == 0 {
		return r.Name
	}
	var names []string
	for _, t := range r.InputTypes() {
		names = append(names, t.String())
	}
	return parser.QuoteIdent(r.Name) + "(" + strings.Join(names, ",") + ")"
}

// declare adds a variable that exists from the start, and returns its slot.
func (f *Function) declare(t *types.Type, names ...string) int {
	f.signature.Params = append(f.signature.Params, syntax.Param{Names: names, Type: t})
	return len(f.signature.Params) - 1
}

func (f *Function) declareParams(r *catalog.Routine, site *fn.Site) error {
	isPseudo := func(t *types.Type) bool {
		return t.Kind == types.KindPseudo && !t.Is(types.Record) && !t.IsPolymorphic()
	}
	if isPseudo(r.Result) && !r.Result.Is(types.Void) && !r.Result.Is(types.Trigger) {
		return pgerror.New(pgerror.FeatureNotSupported, "PL/pgSQL functions cannot return type %s", r.Result)
	}
	if r.Result.Is(types.Trigger) && len(r.Params) > 0 {
		return pgerror.New(pgerror.InvalidFunctionDefinition, "trigger functions cannot have declared arguments").
			WithHint("The arguments of the trigger can be accessed through TG_NARGS and TG_ARGV instead.")
	}
	for i, t := range spi.ParamTypes(r, site) {
		p, names := r.Params[i], []string{"$" + strconv.Itoa(i+1)}
		if isPseudo(t) {
			return pgerror.New(pgerror.FeatureNotSupported, "PL/pgSQL functions cannot accept type %s", t)
		}
		if p.Name != "" {
			if slices.ContainsFunc(r.Params[:i], func(q catalog.Param) bool { return q.Name == p.Name }) {
				return pgerror.New(pgerror.InvalidFunctionDefinition, `parameter name "%s" used more than once`, p.Name)
			}
			names = append(names, p.Name)
		}
		if spi.TakesArgument(r, p) {
			if arg := site.Args[len(f.inputs)]; t.Collatable && arg.Collatable {
				t = t.WithCollation(arg.Collation)
			}
			f.inputs = append(f.inputs, i)
		}
		if f.declare(t, names...); p.Mode.IsOutput() {
			f.outputs = append(f.outputs, i)
		}
	}
	switch {
	case len(f.outputs) > 0:
		f.signature.Returns = syntax.ReturnsOutputs
	case r.Result.Is(types.Void):
		f.signature.Returns = syntax.ReturnsNothing
	case r.Result.IsPolymorphic():
		f.declare(site.Result, "$0")
	}
	return nil
}

// checksFor returns the setting that asks for a check of a doubtful practice, if one does.
func checksFor(c *spi.Call, name string) string {
	for _, setting := range [...]string{extraErrors, extraWarnings} {
		if list, _ := c.Inputs.Env.Session.Setting(setting); list == "all" || strings.Contains(list, name) {
			return setting
		}
	}
	return ""
}

const (
	extraErrors   = "plpgsql.extra_errors"
	extraWarnings = "plpgsql.extra_warnings"
)

// extraCheck reports a doubtful practice as the settings ask.
func extraCheck(c *spi.Call, name string, problem *pgerror.Error) error {
	switch checksFor(c, name) {
	case extraErrors:
		return problem
	case extraWarnings:
		problem.Severity = "WARNING"
		c.Inputs.Env.Session.Notice(problem)
	}
	return nil
}
