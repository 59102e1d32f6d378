package textsearch

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	fn.Volatile("ts_rewrite(tsquery, text) tsquery", fn.Of1(func(q query) (query, error) {
		return q, pgerror.Unsupported("ts_rewrite with a query for its rules")
	}))
	fn.Immutable("ts_rewrite(tsquery, tsquery, tsquery) tsquery", fn.Of3(func(q, target, substitute query) (query, error) {
		if q.root == nil || target.root == nil {
			return q, nil
		}
		return newQuery(flatten(q.root).rewrite(flatten(target.root), substitute.root))
	}))
}

// term is a node in which & and | take any number of operands in a fixed order,
// so that a target is found however it was grouped.
type term struct {
	*node
	// operands go from right to left.
	operands []*term
}

func flatten(n *node) *term {
	t := &term{node: n}
	t.gather(n)
	t.sort()
	return t
}

func (t *term) commutes() bool { return t.op == opAnd || t.op == opOr }

func (t *term) gather(n *node) {
	for _, side := range []*node{n.right, n.left} {
		switch {
		case side == nil:
		case side.op == t.op && t.commutes():
			t.gather(side)
		default:
			t.operands = append(t.operands, flatten(side))
		}
	}
}

func (t *term) sort() {
	if t.commutes() {
		slices.SortStableFunc(t.operands, (*term).compare)
	}
}

func (t *term) compare(u *term) int {
	if t.op == opLexeme && u.op == opLexeme {
		return bytes.Compare(t.appendKey(nil), u.appendKey(nil))
	}
	if order := cmp.Or(int(u.op)-int(t.op), len(u.operands)-len(t.operands)); order != 0 {
		return order
	}
	return cmp.Or(slices.CompareFunc(t.operands, u.operands, (*term).compare), u.distance-t.distance)
}

func (t *term) rewrite(target *term, substitute *node) *node {
	switch {
	case t.compare(target) == 0:
		return substitute
	case t.op == opLexeme:
		return t.node
	}
	var inserted *term
	if t.op == target.op && t.commutes() && t.remove(target.operands) && substitute != nil {
		inserted = flatten(substitute)
		t.operands = append(t.operands, inserted)
		t.sort()
	}
	var operands []*node
	for _, operand := range t.operands {
		n := substitute
		if operand != inserted {
			n = operand.rewrite(target, substitute)
		}
		if n != nil {
			operands = append(operands, n)
		}
	}
	return t.regroup(operands)
}

// remove takes out some operands if t has them all.
func (t *term) remove(unwanted []*term) bool {
	var kept []*term
	for _, operand := range t.operands {
		if len(unwanted) > 0 && operand.compare(unwanted[0]) == 0 {
			unwanted = unwanted[1:]
		} else {
			kept = append(kept, operand)
		}
	}
	if len(unwanted) == 0 {
		t.operands = kept
	}
	return len(unwanted) == 0
}

// regroup pairs operands up in the order that PostgreSQL prints them.
func (t *term) regroup(operands []*node) *node {
	if len(operands) == 0 {
		return nil
	}
	if t.op == opNot {
		return combine(opNot, nil, operands[0], 0)
	}
	n := operands[0]
	slices.Reverse(operands[min(2, len(operands)):])
	for _, left := range operands[1:] {
		n = combine(t.op, left, n, t.distance)
	}
	return n
}
