package lexer

// MaxDepth bounds how deeply a statement's operators, parentheses, joins and
// set operations nest. Lists, and chains of AND or OR, are flat and do not count.
const MaxDepth = 5000

// level measures the text inside one pair of brackets, or one CASE. Its depth
// is at most that of its deepest operand plus the joins and set operations.
type level struct {
	isCase    bool
	inBetween bool // the next AND belongs to BETWEEN
	relations int  // joins and set operations
	operators int  // in the current operand
	inner     int  // the deepest closed level in the current operand
	deepest   int  // of the earlier operands
}

func (v *level) endOperand() {
	v.deepest = max(v.deepest, v.operators+v.inner)
	v.operators, v.inner = 0, 0
}

func (v *level) depth() int { return v.relations + max(v.deepest, v.operators+v.inner) }

// gauge is the stack of open levels.
type gauge []level

func (g gauge) top() *level { return &g[len(g)-1] }

func (g *gauge) close() {
	if len(*g) == 1 {
		return
	}
	depth := g.top().depth() + 1
	*g = (*g)[:len(*g)-1]
	g.top().inner = max(g.top().inner, depth)
}

// TooDeep reports whether the tree of text might be deeper than MaxDepth.
func TooDeep(text string) bool {
	if len(text) <= MaxDepth {
		return false
	}
	l := lexer{text: text}
	g := make(gauge, 1, 16)
	for afterDot := false; ; {
		switch kind := l.next(); {
		case kind == tokenEnd:
			return false
		case kind == tokenOperator:
			g.top().operators++
		case kind == tokenPunct:
			g.punctuation(text[l.start])
		case kind == tokenWord && !afterDot:
			g.word(&l)
		}
		if len(g)+g.top().depth() > MaxDepth {
			return true
		}
		afterDot = l.token() == "."
	}
}

func (g *gauge) punctuation(c byte) {
	switch c {
	case '(', '[':
		*g = append(*g, level{})
	case ')', ']':
		for g.top().isCase { // the word was a column label
			g.close()
		}
		g.close()
	case ',':
		g.top().endOperand()
	case ';':
		if len(*g) == 1 {
			*g.top() = level{}
		}
	}
}

func (g *gauge) word(l *lexer) {
	switch top := g.top(); {
	case l.is("and") && top.inBetween:
		top.inBetween = false
	case l.isAny("and", "or", "when", "then", "else"):
		top.endOperand()
	case l.isAny("union", "intersect", "except", "join"):
		top.endOperand()
		top.relations++
	case l.is("between"):
		top.inBetween = true
		top.operators++
	case l.isAny("is", "isnull", "notnull", "not", "in", "like", "ilike", "similar", "collate", "at", "operator"):
		top.operators++
	case l.is("case"):
		*g = append(*g, level{isCase: true})
	case l.is("end") && top.isCase:
		g.close()
	}
}
