package textsearch

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	forward := fn.Immutable("ts_match_vq(tsvector, tsquery) bool", fn.Env2(match))
	backward := fn.Immutable("ts_match_qv(tsquery, tsvector) bool", fn.Env2(func(env *types.Env, q query, v vector) (bool, error) {
		return match(env, v, q)
	}))
	for _, name := range []string{"@@", "@@@"} {
		fn.Operator(name, forward)
		fn.Operator(name, backward)
	}
	fn.Operator("@@", fn.Stable("ts_match_tq(text, tsquery) bool", fn.Env2(func(env *types.Env, text string, q query) (bool, error) {
		return matchText(env, text, func(analyzer) (query, error) { return q, nil })
	})))
	fn.Operator("@@", fn.Stable("ts_match_tt(text, text) bool", fn.Env2(func(env *types.Env, text, words string) (bool, error) {
		return matchText(env, text, func(a analyzer) (query, error) { return a.plainQuery(words, opAnd) })
	})))
}

func match(env *types.Env, v vector, q query) (bool, error) {
	m := matcher[vector]{env: env, document: v}
	return q.root != nil && m.holds(q.root), m.err
}

func matchText(env *types.Env, text string, queryOf func(analyzer) (query, error)) (bool, error) {
	a, err := defaultAnalyzer(env)
	if err != nil {
		return false, err
	}
	q, err := queryOf(a)
	if err != nil {
		return false, err
	}
	v, err := a.vector(text)
	if err != nil {
		return false, err
	}
	return match(env, v, q)
}

// document is what a query is matched against.
type document interface {
	has(operand *node) bool
	// places returns where an operand occurs, in order, or false if it occurs at places unknown.
	places(operand *node) ([]int, bool)
}

// matches yields the positions of each lexeme that an operand matches.
func (v vector) matches(operand *node, yield func(positions) bool) {
	for lexeme, ps := range v.all() {
		if operand.matchesLexeme(lexeme) {
			if !yield(ps) {
				return
			}
		} else if lexeme > operand.lexeme {
			return
		}
	}
}

// has takes a lexeme without positions to have every weight.
func (v vector) has(operand *node) (found bool) {
	v.matches(operand, func(ps positions) bool {
		found = ps == ""
		for p := range ps.all() {
			found = found || operand.matchesWeight(p)
		}
		return !found
	})
	return found
}

func (v vector) places(operand *node) (places []int, known bool) {
	known = true
	v.matches(operand, func(ps positions) bool {
		for p := range ps.all() {
			if operand.matchesWeight(p) {
				places = append(places, p.place())
			}
		}
		known = ps != ""
		return known
	})
	slices.Sort(places)
	return slices.Compact(places), known
}

type matcher[D document] struct {
	env      *types.Env
	document D
	steps    int
	err      error
}

// proceed reports whether the statement is still wanted.
func (m *matcher[D]) proceed() bool {
	if m.steps++; m.steps%256 == 0 && m.err == nil {
		m.err = m.env.Interrupted()
	}
	return m.err == nil
}

func (m *matcher[D]) holds(n *node) bool {
	switch n.op {
	case opLexeme:
		return m.proceed() && m.document.has(n)
	case opNot:
		return !m.holds(n.right)
	case opAnd:
		return m.holds(n.left) && m.holds(n.right)
	case opOr:
		return m.holds(n.left) || m.holds(n.right)
	}
	found := m.locate(n)
	return !found.unknown && !found.empty()
}

// locations are the places where a piece of a phrase ends.
type locations struct {
	places []int
	// inverted means every place but those. unknown means that there is no telling.
	inverted, unknown bool
	// width is the distance from where the piece starts.
	width int
}

func (l locations) empty() bool { return len(l.places) == 0 && !l.inverted && !l.unknown }

func (m *matcher[D]) locate(n *node) locations {
	switch {
	case !m.proceed():
		return locations{}
	case n.op == opLexeme:
		places, known := m.document.places(n)
		return locations{places: places, unknown: !known}
	case n.op == opNot:
		found := m.locate(n.right)
		found.inverted = !found.inverted
		return found
	}
	left, right := m.locate(n.left), m.locate(n.right)
	switch {
	case n.op != opOr && (left.empty() || right.empty()):
		return locations{}
	case left.unknown || right.unknown:
		return locations{unknown: true}
	case left.empty() && right.empty():
		return locations{}
	case left.empty():
		return right
	case right.empty():
		return left
	}
	// The sides of & and | start together.
	width := max(left.width, right.width)
	leftShift, rightShift := width-left.width, width-right.width
	if n.op == opPhrase {
		width, leftShift, rightShift = left.width+n.distance+right.width, n.distance+right.width, 0
	}
	found := merge(left, right, leftShift, rightShift, n.op == opOr)
	found.width = width
	return found
}

// merge returns the intersection or the union of two sets, each moved to the right.
func merge(left, right locations, leftShift, rightShift int, union bool) (result locations) {
	includes := func(listedLeft, listedRight bool) bool {
		if union {
			return listedLeft != left.inverted || listedRight != right.inverted
		}
		return listedLeft != left.inverted && listedRight != right.inverted
	}
	result.inverted = includes(false, false)
	for a, b := left.places, right.places; len(a)+len(b) > 0; {
		inLeft := len(a) > 0 && (len(b) == 0 || a[0]+leftShift <= b[0]+rightShift)
		inRight := len(b) > 0 && (len(a) == 0 || b[0]+rightShift <= a[0]+leftShift)
		var place int
		if inLeft {
			place, a = a[0]+leftShift, a[1:]
		}
		if inRight {
			place, b = b[0]+rightShift, b[1:]
		}
		if includes(inLeft, inRight) != result.inverted {
			result.places = append(result.places, place)
		}
	}
	return result
}

// hit is a word of a document that matches some of a query's operands.
type hit struct {
	position
	operands []*node
}

// excerpt is a run of a document's hits, in order.
type excerpt []hit

func (e excerpt) has(operand *node) bool {
	return slices.ContainsFunc(e, func(h hit) bool { return slices.Contains(h.operands, operand) })
}

func (e excerpt) places(operand *node) (places []int, _ bool) {
	for _, h := range e {
		if slices.Contains(h.operands, operand) {
			places = append(places, h.place())
		}
	}
	return slices.Compact(places), true
}

// satisfies reports whether an excerpt matches a query by itself.
func (e excerpt) satisfies(m *matcher[excerpt], root *node) bool {
	m.document = e
	return m.holds(root)
}
