package jsonpath

import (
	"math"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const appliesOnlyTo = "jsonpath item method .%s() can only be applied to %s"

var numericMethods = map[string]func(decimal.Decimal) decimal.Decimal{
	"abs": decimal.Decimal.Abs, "floor": decimal.Decimal.Floor, "ceiling": decimal.Decimal.Ceil,
}

func (e *evaluator) method(n *node, it item, s scope, out sink) (err error) {
	switch kind := it.Kind(); n.name {
	case "type":
		name := kind.String()
		if it.moment != nil {
			name = it.moment.sqlType().String()
		}
		it = item{Binary: json.NewString(name)}
	case "size":
		size := 1
		if kind == json.Array {
			size = it.Len()
		} else if !e.lax {
			return s.misfit(pgerror.SQLJSONArrayNotFound, appliesOnlyTo, n.name, "an array")
		}
		it = number(decimal.FromInt(int64(size)))
	case "keyvalue":
		return e.keyValues(n, it, s, out)
	case "double":
		it, err = e.double(it)
	case "datetime":
		it, err = parseMoment(n, it)
	default:
		if kind != json.Number {
			return badData(pgerror.NonNumericSQLJSONItem, appliesOnlyTo, n.name, "a numeric value")
		}
		it = number(numericMethods[n.name](it.Number()))
	}
	if err != nil {
		return err
	}
	return e.pass(n.next, it, s, out)
}

func (e *evaluator) double(it item) (item, error) {
	if !it.isString() && it.Kind() != json.Number {
		return it, badData(pgerror.NonNumericSQLJSONItem, appliesOnlyTo, "double", "a string or numeric value")
	}
	v, err := types.Float8.Parse(e.Env, it.Unquoted())
	if err != nil || math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) {
		return it, badData(pgerror.NonNumericSQLJSONItem, "argument of jsonpath item method .double() is not a finite double precision number")
	}
	if it.isString() {
		const significantDigits = 15
		return number(decimal.FromFloat(v.Float(), significantDigits)), nil
	}
	return it, nil
}

// keyValues makes an object of each member. Its id tells which object it came from.
func (e *evaluator) keyValues(n *node, it item, s scope, out sink) error {
	if it.Kind() != json.Object {
		return badData(pgerror.SQLJSONObjectNotFound, appliesOnlyTo, n.name, "an object")
	}
	if e.objects == nil {
		e.objects = map[*byte]int64{}
	}
	address := &it.Value().Bytes()[0]
	if _, ok := e.objects[address]; !ok {
		e.objects[address] = int64(len(e.objects))
	}
	id := json.NewNumber(decimal.FromInt(e.objects[address]))
	for key, value := range it.Entries() {
		var b json.Builder
		b.Begin(json.Object)
		b.Entry("id", id)
		b.Entry("key", json.NewString(key))
		b.Entry("value", value)
		if err := e.pass(n.next, item{Binary: b.Finish()}, s, out); err != nil {
			return err
		}
	}
	return nil
}
