package regex

import (
	"slices"
	"sync"
	"unicode/utf8"
)

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	pattern string
	// given are the options of Compile; effective has the pattern's own too.
	given, effective Options
	root             *node
	parts            *part
	groups           int
	matchers         sync.Pool
}

// Compile parses a pattern.
func Compile(pattern string, options Options) (*Regexp, error) {
	p := parser{Options: options, rest: pattern}
	root := p.pattern()
	if root.size(map[*node]int{}) > maxInstructions {
		p.fail(tooComplex)
	}
	if p.problem != "" {
		return nil, p.problem.err()
	}
	return &Regexp{pattern: pattern, given: options, effective: p.Options, root: root, parts: divide(root), groups: len(p.groups)}, nil
}

// Is reports whether re is what Compile would make of these arguments.
func (re *Regexp) Is(pattern string, options Options) bool {
	return re.given == options && re.pattern == pattern
}

// Span is the bytes of a text that a group matched.
type Span struct{ Start, End int }

var unset = Span{-1, -1}

// Matched reports whether the group took part in the match.
func (s Span) Matched() bool { return s.Start >= 0 }

// Interrupter is asked now and then whether matching must stop.
type Interrupter interface{ Interrupted() error }

// Matcher looks for a pattern in one text.
type Matcher struct {
	re        *Regexp
	text      string
	interrupt Interrupter
	// work counts the steps since interrupt was asked, and err is its answer.
	work int
	err  error

	searcher *automaton
	automata map[*node]*automaton
	// lookbehinds has, for each one met in this text, the places where it ends.
	lookbehinds map[*node][]bool
	groups      []Span
	// ends is a stack of the lists that anyEnd is going through.
	ends []int
}

// Matcher returns a matcher for a text. Closing it lets the next one reuse its automata.
func (re *Regexp) Matcher(text string, interrupt Interrupter) *Matcher {
	m, _ := re.matchers.Get().(*Matcher)
	if m == nil {
		m = &Matcher{
			re: re, searcher: newAutomaton(compile(re.root), true), groups: make([]Span, re.groups+1),
			automata: map[*node]*automaton{}, lookbehinds: map[*node][]bool{},
		}
	}
	m.text, m.interrupt, m.err = text, interrupt, nil
	return m
}

// Close ends the use of m, and of the spans that it returned.
func (m *Matcher) Close() {
	m.text, m.interrupt = "", nil
	clear(m.lookbehinds)
	m.re.matchers.Put(m)
}

// Match reports whether the pattern occurs in a text.
func (re *Regexp) Match(text string, interrupt Interrupter) (bool, error) {
	m := re.Matcher(text, interrupt)
	defer m.Close()
	if re.root.traits&refers != 0 {
		groups, err := m.Find(0)
		return groups != nil, err
	}
	_, end := m.search(0)
	return end >= 0, m.err
}

// Find returns the first match that starts at or after a byte offset, or nil.
// Its first span is the whole match and the others are the groups. They last
// until the next call.
func (m *Matcher) Find(from int) ([]Span, error) {
	for i := range m.groups {
		m.groups[i] = unset
	}
	for from <= len(m.text) && m.err == nil {
		start, firstEnd := m.search(from)
		if firstEnd < 0 {
			break
		}
		for from = start; from <= firstEnd; {
			if m.matchAt(from) && m.err == nil {
				return m.groups, nil
			}
			_, size := utf8.DecodeRuneInString(m.text[from:])
			from += max(size, 1)
		}
	}
	return nil, m.err
}

// search returns the first place where a match ends, or -1, and a place before
// which none starts.
func (m *Matcher) search(from int) (start, end int) {
	end = -1
	start = m.searcher.scan(m, from, len(m.text), func(at int) bool {
		end = at
		return false
	})
	return start, end
}

func (m *Matcher) matchAt(from int) bool {
	root := m.re.root
	try := func(end int) bool {
		m.groups[0] = Span{from, end}
		return m.dissect(m.re.parts, from, end)
	}
	if root.traits&refers != 0 {
		return m.anyEnd(root, from, len(m.text), try)
	}
	best := -1
	m.automaton(root, false).scan(m, from, len(m.text), func(end int) bool {
		best = end
		return root.traits&shorter == 0
	})
	return best >= 0 && try(best)
}

func (m *Matcher) automaton(n *node, searching bool) *automaton {
	a := m.automata[n]
	if a == nil {
		a = newAutomaton(compile(n), searching)
		m.automata[n] = a
		m.spend(len(a.code))
	}
	return a
}

// appendEnds appends the places up to limit where n can end, in the order that it prefers.
func (m *Matcher) appendEnds(ends []int, n *node, from, limit int) []int {
	first := len(ends)
	m.automaton(n, false).scan(m, from, limit, func(end int) bool {
		ends = append(ends, end)
		return true
	})
	if n.traits&shorter == 0 {
		slices.Reverse(ends[first:])
	}
	return ends
}

// anyEnd tries the places where n can end until one will do.
func (m *Matcher) anyEnd(n *node, from, limit int, try func(end int) bool) (found bool) {
	first := len(m.ends)
	m.ends = m.appendEnds(m.ends, n, from, limit)
	for i, count := first, len(m.ends); i < count && !found && m.err == nil; i++ {
		found = try(m.ends[i])
	}
	m.ends = m.ends[:first]
	return found
}

func (m *Matcher) accepts(n *node, from, to int) (ok bool) {
	m.automaton(n, false).scan(m, from, to, func(end int) bool {
		ok = end == to
		return true
	})
	return ok
}

// sees reports whether the pattern inside a lookaround matches beside a position.
func (m *Matcher) sees(look *node, at int) (ok bool) {
	a := m.automaton(look.subs[0], look.behind)
	if !look.behind {
		a.scan(m, at, len(m.text), func(int) bool {
			ok = true
			return false
		})
		return ok
	}
	ends := m.lookbehinds[look]
	if ends == nil {
		ends = make([]bool, len(m.text)+1)
		a.scan(m, 0, len(m.text), func(end int) bool {
			ends[end] = true
			return true
		})
		m.lookbehinds[look] = ends
	}
	return ends[at]
}

func (m *Matcher) sideOf(r rune) side {
	switch {
	case r == edge:
		return sideEdge
	case r == '\n':
		return sideNewline
	case isWord(r) && (r < utf8.RuneSelf || !m.re.effective.ASCII):
		return sideWord
	}
	return sideOther
}

func (m *Matcher) spend(steps int) {
	const betweenChecks = 1 << 16
	if m.work += steps; m.work > betweenChecks {
		m.check()
	}
}

func (m *Matcher) check() {
	if m.work = 0; m.err == nil {
		m.err = m.interrupt.Interrupted()
	}
}
