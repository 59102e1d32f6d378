package jsonpath

import (
	"cmp"
	"strings"

	"github.com/sqld/sqld/sql/internal/json"
)

// truth is ordered so that AND is min and OR is max.
type truth uint8

const (
	no truth = iota
	unknown
	yes
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

// doubt turns an error about the data into unknown.
func doubt(err error) (truth, error) {
	if isDataError(err) {
		return unknown, nil
	}
	return unknown, err
}

// test evaluates a predicate. It never returns a dataError.
func (e *evaluator) test(n *node, s scope) (truth, error) {
	switch n.op {
	case opCompare, opStartsWith, opLikeRegex:
		return e.testPairs(n, s)
	case opExists:
		found, err := e.exists(n.left, s)
		if err != nil {
			return doubt(err)
		}
		return truthOf(found), nil
	}
	left, err := e.test(n.left, s)
	switch {
	case err != nil, n.op == opAnd && left == no, n.op == opOr && left == yes:
		return left, err
	case n.op == opNot:
		return yes - left, nil
	case n.op == opIsUnknown:
		return truthOf(left == unknown), nil
	}
	right, err := e.test(n.right, s)
	if n.op == opAnd {
		return min(left, right), err
	}
	return max(left, right), err
}

// testPairs reports whether the predicate holds for any pair of items from its
// operands. In strict mode one pair that cannot be tested makes it unknown.
func (e *evaluator) testPairs(n *node, s scope) (truth, error) {
	var buffers [2][1]item
	lefts, err := e.collect(buffers[0][:0], n.left, s, true)
	rights := buffers[1][:]
	if err == nil && n.right != nil {
		rights, err = e.collect(rights[:0], n.right, s, n.op == opCompare)
	}
	if err != nil {
		return doubt(err)
	}
	result := no
	for _, left := range lefts {
		for _, right := range rights {
			t, err := e.testPair(n, left, right)
			if err = cmp.Or(err, e.tick()); err != nil || t == yes && e.lax || t == unknown && !e.lax {
				return t, err
			}
			result = max(result, t)
		}
	}
	return result, nil
}

func (e *evaluator) testPair(n *node, a, b item) (truth, error) {
	switch {
	case n.op == opCompare:
		return e.compare(n.name, a, b)
	case !a.isString():
	case n.op == opLikeRegex:
		matched, err := n.pattern.Match(a.Unquoted(), e.Env)
		return truthOf(matched), err
	case b.isString():
		return truthOf(strings.HasPrefix(a.Unquoted(), b.Unquoted())), nil
	}
	return unknown, nil
}

func (e *evaluator) compare(operator string, a, b item) (truth, error) {
	var order int
	switch kind := a.Kind(); {
	case kind != b.Kind() && (kind == json.Null || b.Kind() == json.Null):
		return truthOf(operator == "!="), nil
	case kind != b.Kind() || !kind.IsScalar() || a.isString() != b.isString():
		return unknown, nil
	case a.moment == nil:
		order = a.Compare(b.Binary)
	case a.moment.hasDate != b.moment.hasDate:
		return unknown, nil
	default:
		var err error
		if order, err = e.compareMoments(*a.moment, *b.moment); err != nil {
			return unknown, err
		}
	}
	switch {
	case order == 0:
		return truthOf(operator != "!=" && strings.HasSuffix(operator, "=")), nil
	case order < 0:
		return truthOf(operator == "!=" || operator[0] == '<'), nil
	}
	return truthOf(operator == "!=" || operator[0] == '>'), nil
}
