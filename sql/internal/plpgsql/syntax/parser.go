package syntax

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// maxNesting bounds the recursion of the parser, and so that of the interpreter.
const maxNesting = 1000

// Signature is what the parser must know of a routine.
type Signature struct {
	Name string
	// Params get the first slots, in order. Each is visible under all its names.
	Params                []Param
	Returns               Returns
	ReturnsSet, Procedure bool
	Conflict              tree.Conflict
	// Shadowed, if set, is told of each variable that hides another.
	Shadowed func(name string) error
}

// Param is a parameter, or another variable that exists from the start.
type Param struct {
	Names []string
	Type  *types.Type
}

// Returns is where a routine's result comes from.
type Returns uint8

// The sources of a result.
const (
	ReturnsValue Returns = iota
	ReturnsOutputs
	ReturnsNothing
)

type parser struct {
	scanner
	planner   planning.Context
	signature *Signature
	function  *Function
	scope     *Scope
	nesting   int
}

// Parse parses the body of a routine. It does not parse the SQL within.
func Parse(c planning.Context, signature *Signature, body string) (_ *Function, err error) {
	tokens, err := scan(body)
	if err != nil {
		return nil, err
	}
	p := &parser{scanner: scanner{text: body, tokens: tokens}, planner: c, signature: signature, function: &Function{Conflict: signature.Conflict}}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.err
		default:
			panic(r)
		}
	}()
	p.enter(signature.Name, false)
	for _, param := range signature.Params {
		v := p.newVariable(param.Names[len(param.Names)-1], param.Type)
		for _, name := range param.Names {
			p.bind(name, v)
		}
	}
	for p.accept("#") {
		p.option()
	}
	line := p.peek(0).line
	p.function.Body = &Statement{Line: line, Kind: "statement block", Action: p.block(p.label())}
	if p.accept(";"); !p.atEnd() {
		p.syntaxError("syntax error")
	}
	return p.function, nil
}

// Conflicts has the values of the option variable_conflict.
var Conflicts = map[string]tree.Conflict{"error": tree.RejectConflict, "use_variable": tree.PreferVariable, "use_column": tree.PreferColumn}

func (p *parser) option() {
	switch p.expect("variable_conflict", "print_strict_params", "option") {
	case "variable_conflict":
		p.function.Conflict = Conflicts[p.expect("error", "use_variable", "use_column")]
	case "print_strict_params":
		p.expect("on", "off")
	default:
		p.expect("dump")
	}
}

// enter starts the scope of a block or a loop, and returns the function that ends it.
func (p *parser) enter(label string, loop bool) (leave func()) {
	outer := p.scope
	p.scope = &Scope{outer: outer, name: label, loop: loop}
	return func() { p.scope = outer }
}

func (p *parser) newVariable(name string, t *types.Type) *Variable {
	v := &Variable{Name: name, Slot: len(p.function.Variables), Type: t}
	p.function.Variables = append(p.function.Variables, v)
	return v
}

func (p *parser) bind(name string, v *Variable) *Variable {
	p.scope = &Scope{outer: p.scope, name: name, variable: v}
	return v
}

func (p *parser) sql(text string) *SQL {
	q := &SQL{ID: len(p.function.Queries), Text: text, Scope: p.scope}
	p.function.Queries = append(p.function.Queries, q)
	return q
}

func (p *parser) selectOf(expression string) *SQL { return p.sql("SELECT " + expression) }

// required is until, for text that must not be empty.
func (p *parser) required(stops ...string) string {
	text := p.until(stops...)
	if text == "" {
		p.syntaxError("missing expression")
	}
	return text
}

// expr reads an expression, up to one of stops.
func (p *parser) expr(stops ...string) *SQL { return p.selectOf(p.required(stops...)) }

// exprs reads a list of expressions.
func (p *parser) exprs(stops ...string) []*SQL {
	stops = append(stops, ",")
	list := []*SQL{p.expr(stops...)}
	for p.accept(",") {
		list = append(list, p.expr(stops...))
	}
	return list
}

func (p *parser) label() (label string) {
	if p.accept("<<") {
		label = p.name()
		p.expect(">>")
	}
	return label
}

func (p *parser) endLabel(label string) {
	switch end := p.peek(0).name; {
	case end == "":
	case label == "":
		fail(pgerror.SyntaxError, `end label "%s" specified for unlabeled block`, end)
	case end != label:
		fail(pgerror.SyntaxError, `end label "%s" differs from block's label "%s"`, end, label)
	default:
		p.next()
	}
}

func (p *parser) block(label string) *Block {
	defer p.enter(label, false)()
	b := &Block{Label: label}
	for declaring := p.is("declare"); declaring && !p.is("begin"); {
		if p.is("<<") {
			fail(pgerror.SyntaxError, "block label must be placed before DECLARE, not after")
		}
		if !p.accept("declare") {
			if v := p.declaration(); v != nil {
				b.Variables = append(b.Variables, v)
			}
		}
	}
	p.expect("begin")
	b.Body = p.statements()
	if p.accept("exception") {
		b.State = p.bind("sqlstate", p.newVariable("sqlstate", types.Text))
		b.Message = p.bind("sqlerrm", p.newVariable("sqlerrm", types.Text))
		b.State.Constant, b.Message.Constant = true, true
		for len(b.Handlers) == 0 || p.is("when") {
			b.Handlers = append(b.Handlers, p.handler())
		}
	}
	p.expect("end")
	p.endLabel(label)
	return b
}

func (p *parser) handler() (h Handler) {
	p.expect("when")
	for more := true; more; more = p.accept("or") {
		if p.accept("others") {
			h.Others = true
		} else {
			_, codes := p.condition()
			h.Codes = append(h.Codes, codes...)
		}
	}
	p.expect("then")
	h.Body = p.statements()
	return h
}

// condition reads the name of a condition, or SQLSTATE and a code.
func (p *parser) condition() (written string, codes []pgerror.Code) {
	if p.accept("sqlstate") {
		if written = p.stringConstant(); !IsCode(written) {
			fail(pgerror.SyntaxError, `invalid SQLSTATE code "%s"`, written)
		}
		return written, []pgerror.Code{pgerror.Code(written)}
	}
	written = p.name()
	return written, must(Condition(written))
}

// IsCode reports whether text has the form of a SQLSTATE.
func IsCode(text string) bool {
	return len(text) == 5 && strings.Trim(text, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

// Condition returns the codes of a condition's name.
func Condition(name string) ([]pgerror.Code, error) {
	if codes := pgerror.Condition(name); codes != nil {
		return codes, nil
	}
	return nil, pgerror.New(pgerror.UndefinedObject, `unrecognized exception condition "%s"`, name)
}

func (p *parser) statements() (list []*Statement) {
	if p.nesting++; p.nesting > maxNesting {
		panic(failure{pgerror.TooDeep()})
	}
	for p.isAssignment() || !p.is("end", "else", "elsif", "elseif", "when", "exception") {
		s := &Statement{Line: p.peek(0).line}
		s.Kind, s.Action = p.action()
		if p.expect(";"); s.Action != nil {
			list = append(list, s)
		}
	}
	p.nesting--
	return list
}

func (p *parser) isAssignment() bool {
	return p.peek(0).name != "" && slices.Contains([]string{":=", "=", "[", "."}, p.peek(1).symbol)
}

// action reads a statement up to its semicolon.
func (p *parser) action() (kind string, _ Action) {
	label := p.label()
	switch {
	case p.is("declare", "begin"):
		return "statement block", p.block(label)
	case p.is("loop", "while", "for", "foreach"):
		return p.loop(label)
	case label != "":
		p.syntaxError("syntax error")
	case p.isAssignment():
		return "assignment", p.assignment()
	}
	first := p.at
	switch word := p.next().symbol; word {
	case "null":
		return "", nil
	case "if":
		return "IF", p.ifChoice()
	case "case":
		return "CASE", p.caseChoice()
	case "exit", "continue":
		return strings.ToUpper(word), p.exit(word == "continue")
	case "return":
		return p.returnAction()
	case "raise":
		return "RAISE", p.raise()
	case "assert":
		return "ASSERT", p.assert()
	case "get":
		return "GET DIAGNOSTICS", p.diagnostics()
	case "execute":
		return "EXECUTE", p.dynamic()
	case "perform":
		return "PERFORM", &Execute{Source: Source{Static: p.sql("SELECT " + p.until(";"))}, Discard: true}
	case "call", "do":
		p.until(";")
		return strings.ToUpper(word), &Call{Statement: p.sql(p.since(first))}
	case "commit", "rollback":
		return strings.ToUpper(word), p.endTransaction(word == "commit")
	case "open":
		return "OPEN", p.open()
	case "fetch", "move":
		return strings.ToUpper(word), p.fetch(word == "move")
	case "close":
		return "CLOSE", &Close{Cursor: p.cursorVariable()}
	}
	p.at = first
	return "SQL statement", p.static()
}
