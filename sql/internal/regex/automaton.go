package regex

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"
)

// maxCachedBytes bounds an automaton's states. Beyond it they are built anew.
const maxCachedBytes = 256 << 10

// side is what an anchor needs to know of the character on one side of it.
type side uint8

const (
	sideEdge side = iota
	sideNewline
	sideWord
	sideOther
	sideCount
)

// edge stands for the character beyond either end of the text.
const edge rune = -1

func (a anchor) holds(before, after side) bool {
	switch a {
	case textStart:
		return before == sideEdge
	case textEnd:
		return after == sideEdge
	case lineStart:
		return before <= sideNewline
	case lineEnd:
		return after <= sideNewline
	case wordStart:
		return before != sideWord && after == sideWord
	case wordEnd:
		return before == sideWord && after != sideWord
	}
	return ((before == sideWord) != (after == sideWord)) == (a == wordBoundary)
}

// state is where a program may be after reading a character.
type state struct {
	threads []int32
	last    side
	// matched says that a match ended just before that character. It is known no
	// sooner, because an anchor may depend on it.
	matched bool
	// ascii has the next state for each class, and then for the edge.
	ascii []*state
	wide  map[rune]*state
}

// automaton runs a program deterministically, building states as it meets them.
type automaton struct {
	*program
	// searching starts a new thread at every position.
	searching bool
	states    map[string]*state
	initial   [sideCount]*state
	bytes     int

	visited        []bool
	stack, threads []int32
	key            []byte
}

func newAutomaton(p *program, searching bool) *automaton {
	return &automaton{program: p, searching: searching, states: map[string]*state{}, visited: make([]bool, len(p.code))}
}

// begin returns the state before the character at a position.
func (a *automaton) begin(m *Matcher, at int) *state {
	last := sideEdge
	if at > 0 {
		r, _ := utf8.DecodeLastRuneInString(m.text[:at])
		last = m.sideOf(r)
	}
	if a.initial[last] == nil {
		if a.threads = a.threads[:0]; !a.searching {
			a.threads = append(a.threads, a.start)
		}
		s := a.intern(last, false)
		a.initial[last] = s
	}
	return a.initial[last]
}

// step reads the character at a position, or the edge, and returns the position after it.
func (a *automaton) step(m *Matcher, s *state, at int) (*state, int) {
	r, size, slot := edge, 1, a.classCount
	if at < len(m.text) {
		if r = rune(m.text[at]); r < utf8.RuneSelf {
			slot = int(a.classes[r])
		} else {
			r, size = utf8.DecodeRuneInString(m.text[at:])
		}
	}
	next := s.ascii[slot]
	if r >= utf8.RuneSelf {
		next = s.wide[r]
	}
	if next != nil {
		return next, at + size
	}
	next, lasting := a.follow(m, s, r, at)
	switch {
	case !lasting:
	case r < utf8.RuneSelf:
		s.ascii[slot] = next
	case s.wide == nil:
		s.wide = map[rune]*state{r: next}
	default:
		s.wide[r] = next
		a.bytes += 32
	}
	return next, at + size
}

// follow computes a transition, and whether it holds at any position. One that
// passed a lookaround does not.
func (a *automaton) follow(m *Matcher, s *state, r rune, at int) (_ *state, lasting bool) {
	m.spend(len(a.code))
	clear(a.visited)
	if a.stack, a.threads = append(a.stack[:0], s.threads...), a.threads[:0]; a.searching {
		a.stack = append(a.stack, a.start)
	}
	after, matched, lasting := m.sideOf(r), false, true
	for len(a.stack) > 0 {
		pc := a.stack[len(a.stack)-1]
		if a.stack = a.stack[:len(a.stack)-1]; a.visited[pc] {
			continue
		}
		a.visited[pc] = true
		switch i := a.code[pc]; {
		case pc == 0:
			matched = true
		case i.test == nil:
			a.stack = append(a.stack, i.next, i.other)
		case i.test.op == opSet:
			if r != edge && i.test.set.contains(r) {
				a.threads = append(a.threads, i.next)
			}
		case i.test.op == opLook:
			if lasting = false; m.sees(i.test, at) != i.test.negated {
				a.stack = append(a.stack, i.next)
			}
		case i.test.anchor.holds(s.last, after):
			a.stack = append(a.stack, i.next)
		}
	}
	slices.Sort(a.threads)
	a.threads = slices.Compact(a.threads)
	return a.intern(after, matched), lasting && m.err == nil
}

// intern returns the state that has a.threads.
func (a *automaton) intern(last side, matched bool) *state {
	if a.key = append(a.key[:0], byte(last), 0); matched {
		a.key[1] = 1
	}
	for _, pc := range a.threads {
		a.key = binary.AppendUvarint(a.key, uint64(pc))
	}
	if a.bytes > maxCachedBytes {
		a.states, a.initial, a.bytes = map[string]*state{}, [sideCount]*state{}, 0
	}
	s := a.states[string(a.key)]
	if s == nil {
		s = &state{threads: slices.Clone(a.threads), last: last, matched: matched, ascii: make([]*state, a.classCount+1)}
		a.states[string(a.key)] = s
		a.bytes += 128 + 8*len(s.ascii) + 6*len(s.threads)
	}
	return s
}

// scan reads from a position and yields each one up to limit where a match ends,
// until yield returns false. Quiet is the last position before that with no
// thread under way, so that no match began earlier.
func (a *automaton) scan(m *Matcher, from, limit int, yield func(end int) bool) (quiet int) {
	s, text := a.begin(m, from), m.text
	for at := from; at <= limit && m.err == nil; {
		if len(s.threads) == 0 {
			if quiet = at; !a.searching {
				break
			}
		}
		var next *state
		if at < len(text) && text[at] < utf8.RuneSelf {
			next = s.ascii[a.classes[text[at]]]
		}
		after := at + 1
		if next == nil {
			next, after = a.step(m, s, at)
		}
		if m.spend(1); next.matched && !yield(at) {
			break
		}
		s, at = next, after
	}
	return quiet
}
