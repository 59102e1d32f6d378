package regex

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// part is a node seen as the steps that share out its match. A sequence has two
// pieces: the first takes what it prefers, as long as the second can match the
// rest. A part with no pieces is opaque.
type part struct {
	*node
	kind   operation
	pieces []*part
}

func opaque(n *node) *part { return &part{node: n, kind: opSet} }

func divide(n *node) *part {
	switch {
	case n.traits&(captures|refers) == 0:
		return opaque(n)
	case n.op == opSequence:
		return divideSequence(n.subs)
	case n.op == opReference, n.op == opRepeat && n.subs[0].op == opReference:
		return &part{node: n, kind: opReference}
	case n.op == opRepeat && n.min > 0 && n.traits&refers == 0:
		// Only the last round captures, so the earlier ones need no dissection.
		earlier := repetition(n.subs[0], n.min-1, max(n.max-1, unbounded), n.traits&preference)
		return &part{node: n, kind: opSequence, pieces: []*part{opaque(earlier), divide(n.subs[0])}}
	}
	p := &part{node: n, kind: n.op}
	for _, sub := range n.subs {
		p.pieces = append(p.pieces, divide(sub))
	}
	return p
}

// divideSequence keeps together a run of items that agree in their preference,
// so that it is the run that is longest or shortest, and not each item.
func divideSequence(items []*node) *part {
	var pieces []*part
	for len(items) > 0 {
		plain, run := 0, traits(0)
		for ; plain < len(items) && run.then(items[plain].traits)&divided == 0; plain++ {
			run = run.then(items[plain].traits)
		}
		if plain > 0 {
			pieces = append(pieces, opaque(sequence(items[:plain]...)))
		}
		if items = items[plain:]; len(items) > 0 {
			pieces, items = append(pieces, divide(items[0])), items[1:]
		}
	}
	rest := pieces[len(pieces)-1]
	for _, first := range slices.Backward(pieces[:len(pieces)-1]) {
		rest = &part{node: sequence(first.node, rest.node), kind: opSequence, pieces: []*part{first, rest}}
	}
	return rest
}

// dissect sets the groups of a part whose automaton accepts text[from:to]. It
// returns false, with those groups unset, if a back reference does not hold.
func (m *Matcher) dissect(p *part, from, to int) bool {
	switch p.kind {
	case opGroup:
		if !m.dissect(p.pieces[0], from, to) {
			return false
		}
		m.groups[p.group] = Span{from, to}
	case opChoice:
		return slices.ContainsFunc(p.pieces, func(branch *part) bool {
			return m.accepts(branch.node, from, to) && m.dissect(branch, from, to)
		})
	case opSequence:
		first, rest := p.pieces[0], p.pieces[1]
		return m.anyEnd(first.node, from, to, func(middle int) bool {
			if !m.accepts(rest.node, middle, to) || !m.dissect(first, from, middle) {
				return false
			}
			return m.dissect(rest, middle, to) || m.forget(first)
		})
	case opRepeat:
		if from == to && p.min == 0 && p.pieces[0].traits&shorter != 0 {
			return true
		}
		return m.iterate(p, from, to) || from == to && p.min == 0
	case opReference:
		return m.recurs(p.node, m.text[from:to])
	}
	return true
}

// forget unsets the groups in a part, and returns false.
func (m *Matcher) forget(p *part) bool {
	if p.kind == opGroup {
		m.groups[p.group] = unset
	}
	for _, piece := range p.pieces {
		m.forget(piece)
	}
	return false
}

// round is one iteration of a repeat that is being tried.
type round struct {
	from int
	// ends are the untried places where it could end, best first.
	ends []int
}

// iterate splits text[from:to] into at least one round of a repeat. Each round
// takes what the repeated part prefers, and is empty only where the count needs that.
func (m *Matcher) iterate(p *part, from, to int) bool {
	body, least := p.pieces[0], max(p.min, 1)
	// failed has the rounds, by number and start, from which the end cannot be reached.
	failed := map[[2]int]bool{}
	place := func(number, at int) [2]int {
		if p.max == unbounded {
			number = min(number, least)
		}
		return [2]int{number, at}
	}
	for rounds := []round{{from, m.appendEnds(nil, body.node, from, to)}}; len(rounds) > 0 && m.err == nil; {
		number := len(rounds)
		r := &rounds[number-1]
		if len(r.ends) == 0 {
			failed[place(number, r.from)], rounds = true, rounds[:number-1]
			continue
		}
		end := r.ends[0]
		r.ends = r.ends[1:]
		last := end == to && number >= least
		needless := end == r.from && (number >= least || least-number < to-end)
		if !last && (needless || number == p.max || failed[place(number+1, end)]) {
			continue
		}
		if m.forget(body); (last || body.traits&refers != 0) && !m.dissect(body, r.from, end) {
			continue
		}
		if last {
			return true
		}
		rounds = append(rounds, round{end, m.appendEnds(nil, body.node, end, to)})
	}
	return m.forget(body)
}

// recurs reports whether s is the text of a reference, as many times as n allows.
func (m *Matcher) recurs(n *node, s string) bool {
	least, most := 1, 1
	if n.op == opRepeat {
		least, most, n = n.min, n.max, n.subs[0]
	}
	span := m.groups[n.group]
	if !span.Matched() || span.Start == span.End {
		return span.Matched() && s == ""
	}
	m.spend(len(s))
	unit := m.text[span.Start:span.End]
	count := utf8.RuneCountInString(s) / utf8.RuneCountInString(unit)
	want := strings.Repeat(unit, count)
	return least <= count && (most == unbounded || count <= most) && (s == want || m.re.effective.IgnoreCase && strings.EqualFold(s, want))
}
