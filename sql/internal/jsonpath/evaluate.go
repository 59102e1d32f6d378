package jsonpath

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// item is a JSON value. A date or time is a string that also has a moment.
type item struct {
	json.Binary
	moment *moment
}

func number(d decimal.Decimal) item { return item{Binary: json.NewNumber(d)} }

func (it item) isString() bool { return it.Kind() == json.String && it.moment == nil }

// sink consumes items. An error from it stops their production.
type sink func(item) error

type evaluator struct {
	Query
	// lax wraps and unwraps arrays to suit an accessor.
	lax   bool
	steps int
	// objects numbers those that .keyvalue() has met, by where they are in memory.
	objects map[*byte]int64
}

// scope is what the enclosing nodes decide.
type scope struct {
	current item
	// length is that of the array being subscripted.
	length int
	// lenient makes an accessor that does not fit its item find nothing, rather than fail.
	lenient bool
}

func (s scope) misfit(code pgerror.Code, format string, args ...any) error {
	if s.lenient {
		return nil
	}
	return badData(code, format, args...)
}

// produce sends out the items of the chain that n starts.
func (e *evaluator) produce(n *node, s scope, out sink) error {
	var it item
	switch n.op {
	case opLiteral:
		it.Binary = n.literal
	case opRoot:
		it.Binary = e.Root
	case opCurrent:
		it = s.current
	case opLast:
		it = number(decimal.FromInt(int64(s.length - 1)))
	case opVariable:
		if it.Binary = json.NullValue; e.Variables != "" {
			if it.Binary = e.Variables.Field(n.name); it.Binary == "" {
				return pgerror.New(pgerror.UndefinedObject, `could not find jsonpath variable "%s"`, n.name)
			}
		}
	case opSign:
		return e.sign(n, s, out)
	case opArithmetic:
		d, err := e.arithmetic(n, s)
		if err != nil {
			return err
		}
		it = number(d)
	default:
		t, err := e.test(n, s)
		if err != nil {
			return err
		}
		it.Binary = [...]json.Binary{no: json.FalseValue, unknown: json.NullValue, yes: json.TrueValue}[t]
	}
	return e.pass(n.next, it, s, out)
}

func (e *evaluator) tick() error {
	if e.steps++; e.steps%1024 == 0 {
		return e.Env.Interrupted()
	}
	return nil
}

// pass gives an item to the accessor n, or to out at the end of a chain.
func (e *evaluator) pass(n *node, it item, s scope, out sink) error {
	if err := e.tick(); err != nil {
		return err
	}
	if n == nil {
		return out(it)
	}
	if !e.lax || it.Kind() != json.Array || !n.unwraps() {
		return e.access(n, it, s, out)
	}
	for _, element := range it.Entries() {
		if err := e.access(n, item{Binary: element}, s, out); err != nil {
			return err
		}
	}
	return nil
}

// unwraps reports whether, in lax mode, the accessor applies to an array's elements.
func (n *node) unwraps() bool {
	return n.op == opKey || n.op == opAnyKey || n.op == opFilter || n.op == opMethod && n.name != "type" && n.name != "size"
}

func (e *evaluator) access(n *node, it item, s scope, out sink) error {
	kind := it.Kind()
	switch n.op {
	case opKey:
		if value := it.Field(n.name); value != "" {
			return e.pass(n.next, item{Binary: value}, s, out)
		}
		if kind != json.Object {
			return s.misfit(pgerror.SQLJSONMemberNotFound, "jsonpath member accessor can only be applied to an object")
		}
		return s.misfit(pgerror.SQLJSONMemberNotFound, `JSON object does not contain key "%s"`, n.name)
	case opAnyKey:
		if kind != json.Object {
			return s.misfit(pgerror.SQLJSONObjectNotFound, "jsonpath wildcard member accessor can only be applied to an object")
		}
	case opAnyElement:
		if kind != json.Array && e.lax {
			return e.pass(n.next, it, s, out)
		}
		if kind != json.Array {
			return s.misfit(pgerror.SQLJSONArrayNotFound, "jsonpath wildcard array accessor can only be applied to an array")
		}
	case opSubscripts:
		return e.subscripts(n, it, s, out)
	case opDescend:
		s.lenient = true
		return e.descend(n, it, 0, s, out)
	case opFilter:
		inner := s
		inner.current = it
		if t, err := e.test(n.left, inner); t != yes || err != nil {
			return err
		}
		return e.pass(n.next, it, s, out)
	case opMethod:
		return e.method(n, it, s, out)
	}
	for _, value := range it.Entries() {
		if err := e.pass(n.next, item{Binary: value}, s, out); err != nil {
			return err
		}
	}
	return nil
}

func (e *evaluator) descend(n *node, it item, level int, s scope, out sink) error {
	// .**{last} asks for the leaves.
	if level >= n.first || n.first == unbounded && n.last == unbounded && level > 0 && it.Kind().IsScalar() {
		if err := e.pass(n.next, it, s, out); err != nil {
			return err
		}
	}
	if level >= n.last {
		return nil
	}
	for _, value := range it.Entries() {
		if err := e.descend(n, item{Binary: value}, level+1, s, out); err != nil {
			return err
		}
	}
	return nil
}

func (e *evaluator) subscripts(n *node, it item, s scope, out sink) error {
	isArray := it.Kind() == json.Array
	if !isArray && !e.lax {
		return s.misfit(pgerror.SQLJSONArrayNotFound, "jsonpath array accessor can only be applied to an array")
	}
	if s.length = 1; isArray {
		s.length = it.Len()
	}
	for _, sub := range n.subscripts {
		from, err := e.index(sub.from, s)
		to := from
		if err == nil && sub.to != nil {
			to, err = e.index(sub.to, s)
		}
		if err == nil && (from < 0 || from > to || to >= s.length) {
			err = s.misfit(pgerror.InvalidSQLJSONSubscript, "jsonpath array subscript is out of bounds")
		}
		for i := max(from, 0); err == nil && i <= min(to, s.length-1); i++ {
			element := it
			if isArray {
				element.Binary = it.Index(i)
			}
			err = e.pass(n.next, element, s, out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *evaluator) index(n *node, s scope) (int, error) {
	items, err := e.collect(nil, n, s, false)
	if err != nil {
		return 0, err
	}
	if len(items) != 1 || items[0].Kind() != json.Number {
		return 0, badData(pgerror.InvalidSQLJSONSubscript, "jsonpath array subscript is not a single numeric value")
	}
	i, ok := items[0].Number().Trunc(0).Int64()
	if !ok || i < math.MinInt32 || i > math.MaxInt32 {
		return 0, badData(pgerror.InvalidSQLJSONSubscript, "jsonpath array subscript is out of integer range")
	}
	return int(i), nil
}

// collect appends the items of n. With unwrap, lax mode takes an array's elements for it.
func (e *evaluator) collect(items []item, n *node, s scope, unwrap bool) ([]item, error) {
	err := e.produce(n, s, func(it item) error {
		if !unwrap || !e.lax || it.Kind() != json.Array {
			items = append(items, it)
			return nil
		}
		for _, element := range it.Entries() {
			items = append(items, item{Binary: element})
		}
		return nil
	})
	return items, err
}

// exists stops at the first item, except that strict mode must find any error.
func (e *evaluator) exists(n *node, s scope) (found bool, _ error) {
	if e.lax && n.op == opSign && n.next == nil {
		// One number is enough, whatever comes before it.
		items, err := e.collect(nil, n.left, s, true)
		return slices.ContainsFunc(items, func(it item) bool { return it.Kind() == json.Number }), err
	}
	err := e.produce(n, s, func(item) error {
		if found = true; e.lax {
			return errEnough
		}
		return nil
	})
	if err == errEnough {
		return true, nil
	}
	return found, err
}

func (e *evaluator) sign(n *node, s scope, out sink) error {
	items, err := e.collect(nil, n.left, s, true)
	for i := 0; err == nil && i < len(items); i++ {
		it := items[i]
		if it.Kind() != json.Number {
			return badData(pgerror.SQLJSONNumberNotFound, "operand of unary jsonpath operator %s is not a numeric value", n.name)
		}
		if n.name == "-" {
			it = number(it.Number().Neg())
		}
		err = e.pass(n.next, it, s, out)
	}
	return err
}

func (e *evaluator) arithmetic(n *node, s scope) (d decimal.Decimal, err error) {
	var operands [2][]item
	for i, operand := range [...]*node{n.left, n.right} {
		if operands[i], err = e.collect(nil, operand, s, true); err != nil {
			return d, err
		}
	}
	for i, side := range [...]string{"left", "right"} {
		if len(operands[i]) != 1 || operands[i][0].Kind() != json.Number {
			return d, badData(pgerror.SingletonSQLJSONItemRequired, "%s operand of jsonpath operator %s is not a single numeric value", side, n.name)
		}
	}
	switch a, b := operands[0][0].Number(), operands[1][0].Number(); n.name {
	case "+":
		d, err = a.Add(b).Checked()
	case "-":
		d, err = a.Sub(b).Checked()
	case "*":
		d, err = a.Mul(b).Checked()
	case "/":
		d, err = a.Div(b)
	default:
		d, err = a.Mod(b)
	}
	if err != nil {
		return d, dataError{err}
	}
	return d, nil
}
