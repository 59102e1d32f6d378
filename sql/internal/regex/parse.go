package regex

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxCount   = 255
	maxNesting = 1000
	maxPattern = 1 << 20
)

// parser reads a pattern. After its first problem it sees no more input, so
// every loop ends.
type parser struct {
	Options
	rest    string
	problem problem
	// groups has nil for a group that is still open.
	groups       []*node
	depth, looks int
}

func (p *parser) fail(why problem) *node {
	if p.problem == "" {
		p.problem = why
	}
	p.rest = ""
	return sequence()
}

func (p *parser) accept(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

func (p *parser) next() rune {
	r, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return r
}

func (p *parser) atDigit() bool { return p.rest != "" && isDigit(rune(p.rest[0])) }

// spell returns an operator as the flavor writes it.
func (p *parser) spell(operator string) string {
	if p.Flavor == Basic {
		return `\` + operator
	}
	return operator
}

func (p *parser) pattern() *node {
	if len(p.rest) > maxPattern {
		return p.fail(tooComplex)
	}
	if p.Flavor != Literal {
		p.directives()
	}
	if p.Flavor != Literal {
		return p.choice()
	}
	var chars []*node
	for _, r := range p.rest {
		chars = append(chars, p.literal(r))
	}
	return sequence(chars...)
}

// directives reads the prefixes that override the options.
func (p *parser) directives() {
	switch {
	case p.accept("***="):
		p.Flavor = Literal
	case p.accept("***:"):
		p.Flavor = Advanced
	}
	if p.Flavor != Advanced || len(p.rest) < 3 || p.rest[:2] != "(?" || !unicode.IsLetter(rune(p.rest[2])) {
		return
	}
	for p.rest = p.rest[2:]; !p.accept(")"); {
		if !p.Set(p.next()) {
			p.fail(badOption)
			return
		}
	}
}

// skip passes over comments, and over white space in the expanded syntax.
func (p *parser) skip() {
	for {
		if p.Expanded {
			p.rest = strings.TrimLeftFunc(p.rest, isSpace)
		}
		switch {
		case p.Expanded && p.accept("#"):
			_, p.rest, _ = strings.Cut(p.rest, "\n")
		case p.Flavor == Advanced && p.accept("(?#"):
			_, p.rest, _ = strings.Cut(p.rest, ")")
		default:
			return
		}
	}
}

func (p *parser) choice() *node {
	first := p.branch()
	n := &node{op: opChoice, subs: []*node{first}, traits: longer.then(first.traits)}
	for p.Flavor != Basic && p.accept("|") {
		branch := p.branch()
		n.subs, n.traits = append(n.subs, branch), n.traits.then(branch.traits)
	}
	if len(n.subs) == 1 {
		return first
	}
	return n
}

func (p *parser) branch() *node {
	var items []*node
	for p.skip(); !p.atBranchEnd(); p.skip() {
		if constraint := p.constraint(len(items) == 0); constraint != nil {
			items = append(items, constraint)
		} else {
			items = append(items, p.quantified(p.atom()))
		}
	}
	// Even one item stays in a sequence, which marks where its parentheses were.
	n := sequence(append(items, sequence())...)
	n.subs = items
	return n
}

func (p *parser) atBranchEnd() bool {
	return p.rest == "" || p.Flavor != Basic && p.rest[0] == '|' || p.depth > 0 && strings.HasPrefix(p.rest, p.spell(")"))
}

var anchorSpellings = []struct {
	text string
	// flavors has a bit for each flavor that knows the spelling.
	flavors uint8
	anchor  anchor
}{
	{"[[:<:]]", 1<<Advanced | 1<<Extended | 1<<Basic, wordStart},
	{"[[:>:]]", 1<<Advanced | 1<<Extended | 1<<Basic, wordEnd},
	{`\<`, 1 << Basic, wordStart}, {`\>`, 1 << Basic, wordEnd},
	{`\m`, 1 << Advanced, wordStart}, {`\M`, 1 << Advanced, wordEnd},
	{`\y`, 1 << Advanced, wordBoundary}, {`\Y`, 1 << Advanced, notWordBoundary},
	{`\A`, 1 << Advanced, textStart}, {`\Z`, 1 << Advanced, textEnd},
}

// constraint reads what matches no characters, or returns nil.
func (p *parser) constraint(first bool) *node {
	start, end := textStart, textEnd
	if p.NewlineAnchors {
		start, end = lineStart, lineEnd
	}
	if (p.Flavor != Basic || first) && p.accept("^") {
		return &node{op: opAnchor, anchor: start}
	}
	if before := p.rest; p.accept("$") {
		if p.skip(); p.Flavor != Basic || p.atBranchEnd() {
			return &node{op: opAnchor, anchor: end}
		}
		p.rest = before
	}
	for _, s := range anchorSpellings {
		if s.flavors>>p.Flavor&1 != 0 && p.accept(s.text) {
			return &node{op: opAnchor, anchor: s.anchor}
		}
	}
	for i, opening := range [...]string{"(?=", "(?!", "(?<=", "(?<!"} {
		if p.Flavor == Advanced && p.accept(opening) {
			p.looks++
			defer func() { p.looks-- }()
			return &node{op: opLook, subs: []*node{p.parenthesized()}, negated: i&1 != 0, behind: i&2 != 0}
		}
	}
	return nil
}

func (p *parser) parenthesized() *node {
	if p.depth++; p.depth > maxNesting {
		return p.fail(tooDeep)
	}
	n := p.choice()
	if p.depth--; !p.accept(p.spell(")")) {
		return p.fail(badParentheses)
	}
	return n
}

func (p *parser) atom() *node {
	switch {
	case p.Flavor == Advanced && p.accept("(?:"):
		return p.parenthesized()
	case p.accept(p.spell("(")):
		return p.group()
	case p.Flavor != Extended && p.accept(p.spell(")")):
		return p.fail(badParentheses)
	case p.Flavor != Basic && strings.IndexByte("*+?", p.rest[0]) >= 0, p.openBound():
		return p.fail(badQuantifier)
	case p.accept("."):
		return p.setNode(&charSet{negated: true})
	case p.accept("["):
		return p.bracket()
	case p.accept(`\`):
		return p.escapedAtom()
	}
	return p.literal(p.next())
}

func (p *parser) group() *node {
	if p.looks > 0 {
		return p.parenthesized()
	}
	p.groups = append(p.groups, nil)
	number := len(p.groups)
	sub := p.parenthesized()
	p.groups[number-1] = &node{op: opGroup, subs: []*node{sub}, group: number, traits: sub.traits | captures}
	return p.groups[number-1]
}

func (p *parser) reference(number int) *node {
	if p.looks > 0 || number > len(p.groups) || p.groups[number-1] == nil {
		return p.fail(badReference)
	}
	return &node{op: opReference, subs: []*node{p.groups[number-1]}, group: number, traits: refers}
}

// openBound reads the brace that starts a bound. Any other brace is a character.
func (p *parser) openBound() bool {
	before := p.rest
	if !p.accept(p.spell("{")) {
		return false
	}
	if p.skip(); p.Flavor == Basic || p.atDigit() {
		return true
	}
	p.rest = before
	return false
}

func (p *parser) quantified(atom *node) *node {
	least, most, prefer := 0, unbounded, longer
	switch p.skip(); {
	case p.accept("*"):
	case p.Flavor != Basic && p.accept("+"):
		least = 1
	case p.Flavor != Basic && p.accept("?"):
		most = 1
	case p.openBound():
		least, most, prefer = p.bound()
	default:
		return atom
	}
	if p.Flavor == Advanced && p.accept("?") && prefer != 0 {
		prefer = shorter
	}
	if p.skip(); p.Flavor == Basic && strings.HasPrefix(p.rest, "*") {
		return p.fail(badQuantifier)
	}
	if most == 0 {
		return sequence()
	}
	return repetition(atom, least, most, prefer)
}

// bound reads the rest of {m,n}. A lone {m} has no preference of its own.
func (p *parser) bound() (least, most int, prefer traits) {
	least = p.count()
	if most = least; p.accept(",") {
		most, prefer = unbounded, longer
		if p.skip(); p.atDigit() {
			most = p.count()
		}
	}
	switch {
	case p.rest == "":
		p.fail(badBraces)
	case !p.accept(p.spell("}")) || most != unbounded && least > most:
		p.fail(badCount)
	}
	return least, most, prefer
}

func (p *parser) count() (n int) {
	for ; p.atDigit(); p.skip() {
		if n = n*10 + int(p.next()-'0'); n > maxCount {
			p.fail(badCount)
		}
	}
	return n
}
