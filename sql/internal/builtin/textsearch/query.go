package textsearch

import (
	"iter"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	maxDistance = 1 << 14
	// maxNodes bounds a query, and with it the depth of everything that walks one.
	maxNodes = 1 << 18
)

// operator has the numbers of the protocol's binary form.
type operator uint8

const (
	opLexeme operator = iota
	opNot
	opAnd
	opOr
	opPhrase
	// opStop keeps the place of a stop word while a query is being made.
	opStop
)

// node is an immutable piece of a query.
type node struct {
	op operator
	// left is nil under opNot.
	left, right *node
	distance    int

	lexeme string
	// weights has a bit for each weight that matches, or none if all do.
	weights uint8
	prefix  bool

	// descendants counts the nodes beneath this one.
	descendants int
}

func (n *node) count() int {
	if n == nil {
		return 0
	}
	return n.descendants + 1
}

func combine(op operator, left, right *node, distance int) *node {
	return &node{op: op, left: left, right: right, distance: distance, descendants: left.count() + right.count()}
}

// join is combine for operands that may be empty.
func join(op operator, left, right *node, distance int) *node {
	switch {
	case right == nil:
		return left
	case left == nil && op != opNot:
		return right
	}
	return combine(op, left, right, distance)
}

// all yields n and the nodes beneath it: each operator, then its right side, then its left.
func (n *node) all() iter.Seq[*node] {
	return func(yield func(*node) bool) { n.walk(yield) }
}

func (n *node) walk(yield func(*node) bool) bool {
	return n == nil || yield(n) && n.right.walk(yield) && n.left.walk(yield)
}

func (n *node) operands() (operands []*node) {
	for m := range n.all() {
		if m.op == opLexeme {
			operands = append(operands, m)
		}
	}
	return operands
}

func (n *node) matchesLexeme(lexeme string) bool {
	return lexeme == n.lexeme || n.prefix && strings.HasPrefix(lexeme, n.lexeme)
}

func (n *node) matchesWeight(p position) bool { return n.weights == 0 || n.weights>>p.weight()&1 != 0 }

// query is the value of a tsquery.
type query struct{ root *node }

// Size implements types.Object.
func (q query) Size() int { return 80 * q.root.count() }

func rootOf(v types.Value) *node { return v.Object().(query).root }

func newQuery(root *node) (query, error) {
	if root.count() > maxNodes {
		return query{}, tooLarge()
	}
	return query{root}, nil
}

func tooLarge() error { return pgerror.New(pgerror.ProgramLimitExceeded, "tsquery is too large") }

func checkDistance(distance int) error {
	if distance < 0 || distance > maxDistance {
		return pgerror.New(pgerror.InvalidParameterValue,
			"distance in phrase operator must be an integer value between zero and %d inclusive", maxDistance)
	}
	return nil
}

// withoutStops drops the stop words. A phrase grows by the room that they took,
// so it also returns the room that was dropped on either side.
func (n *node) withoutStops() (_ *node, before, after int) {
	switch n.op {
	case opLexeme:
		return n, 0, 0
	case opStop:
		return nil, 0, 0
	case opNot:
		operand, before, after := n.right.withoutStops()
		return join(opNot, nil, operand, 0), before, after
	}
	left, before, leftAfter := n.left.withoutStops()
	right, rightBefore, after := n.right.withoutStops()
	gap := leftAfter + n.distance + rightBefore
	switch phrase := n.op == opPhrase; {
	case left != nil && right != nil && phrase:
		return combine(opPhrase, left, right, min(gap, maxDistance)), before, after
	case left != nil && right != nil:
		return combine(n.op, left, right, 0), 0, 0
	case left != nil && phrase:
		return left, before, gap
	case left != nil:
		return left, before, leftAfter
	case right != nil && phrase:
		return right, gap, after
	case right != nil:
		return right, rightBefore, after
	case phrase:
		return nil, gap, gap
	case before == after:
		return nil, before, after
	}
	return nil, 0, 0
}
