package regex

import "unicode/utf8"

// maxInstructions bounds a program, in which a counted repeat is written out.
const maxInstructions = 200_000

// program is a nondeterministic automaton. Instruction 0 accepts.
type program struct {
	code  []instruction
	start int32
	// classes groups the ASCII characters that nothing in the program tells apart.
	classes    [utf8.RuneSelf]uint8
	classCount int
}

// instruction tests a set, an anchor or a lookaround and goes on to next. With
// no test, it goes to both next and other.
type instruction struct {
	test        *node
	next, other int32
}

// size returns the number of instructions for n, or more than maxInstructions.
// Sizes has those of the groups seen so far, which references may repeat.
func (n *node) size(sizes map[*node]int) int {
	if total, known := sizes[n]; known {
		return total
	}
	total := 1
	for _, sub := range n.subs {
		total = min(total+sub.size(sizes), maxInstructions+1)
	}
	switch n.op {
	case opRepeat:
		total *= max(n.min, n.max, 1)
	case opGroup:
		sizes[n] = total
	}
	return min(total, maxInstructions+1)
}

func compile(n *node) *program {
	p := &program{code: make([]instruction, 1)}
	p.start = p.emit(n, 0, false)
	p.classify()
	return p
}

func (p *program) add(i instruction) int32 {
	p.code = append(p.code, i)
	return int32(len(p.code) - 1)
}

// emit returns the entry of code that matches n and goes on to next. The copy
// of a group that stands for a reference leaves out the group's constraints,
// since the same text may recur where they do not hold.
func (p *program) emit(n *node, next int32, copied bool) int32 {
	switch n.op {
	case opSequence, opGroup, opReference:
		for i := len(n.subs) - 1; i >= 0; i-- {
			next = p.emit(n.subs[i], next, copied || n.op == opReference)
		}
		return next
	case opChoice:
		entry := p.emit(n.subs[0], next, copied)
		for _, sub := range n.subs[1:] {
			entry = p.add(instruction{next: entry, other: p.emit(sub, next, copied)})
		}
		return entry
	case opRepeat:
		return p.emitRepeat(n, next, copied)
	}
	if copied && n.op != opSet {
		return next
	}
	return p.add(instruction{test: n, next: next})
}

func (p *program) emitRepeat(n *node, next int32, copied bool) int32 {
	entry, required := next, n.min
	if n.max == unbounded {
		loop := p.add(instruction{other: next})
		body := p.emit(n.subs[0], loop, copied)
		if p.code[loop].next, entry = body, loop; required > 0 {
			entry, required = body, required-1
		}
	}
	for range n.max - n.min {
		entry = p.add(instruction{next: p.emit(n.subs[0], entry, copied), other: next})
	}
	for range required {
		entry = p.emit(n.subs[0], entry, copied)
	}
	return entry
}

func (p *program) classify() {
	p.split(isWord)
	p.split(func(r rune) bool { return r == '\n' })
	seen := map[*node]bool{}
	for _, i := range p.code {
		if i.test != nil && i.test.op == opSet && !seen[i.test] {
			seen[i.test] = true
			p.split(i.test.set.contains)
		}
	}
}

// split divides each class between the characters that pass a test and the rest.
func (p *program) split(test func(rune) bool) {
	var renumbered [2 * utf8.RuneSelf]uint8
	p.classCount = 0
	for r, class := range p.classes {
		half := 2 * int(class)
		if test(rune(r)) {
			half++
		}
		if renumbered[half] == 0 {
			p.classCount++
			renumbered[half] = uint8(p.classCount)
		}
		p.classes[r] = renumbered[half] - 1
	}
}
