package lexer

import "strings"

type tokenKind uint8

const (
	tokenEnd      tokenKind = iota
	tokenWord               // a keyword or a name without quotes
	tokenInteger            // decimal digits alone
	tokenDecimal            // with a point or an exponent
	tokenString             // '...' in one piece, with no prefix
	tokenOperand            // any other constant, a quoted name or a parameter
	tokenOperator           // also :: and ..
	tokenPunct              // one byte of ( ) [ ] , ; . : or one that the grammar rejects
)

// lexer splits text where the grammar's own lexer does. It reports no errors:
// a token that is not closed runs to the end, and the C parser rejects it.
type lexer struct {
	text       string
	start, end int // of the current token
	signsUntil int // where the last run of operator bytes ends, so that it is read only once
}

// SkipSpace returns the offset of the first token at or after from, or the length of the text.
func SkipSpace(text string, from int) int {
	l := lexer{text: text, end: from}
	l.skipSpace()
	return l.end
}

func (l *lexer) token() string { return l.text[l.start:l.end] }

func (l *lexer) at(i int) byte {
	if i < len(l.text) {
		return l.text[i]
	}
	return 0
}

func (l *lexer) next() tokenKind {
	l.skipSpace()
	l.start = l.end
	if l.end == len(l.text) {
		return tokenEnd
	}
	switch c := l.text[l.end]; {
	case isNameStart(c):
		return l.word()
	case isDigit(c), c == '.' && isDigit(l.at(l.end+1)):
		return l.number()
	case c == '\'':
		if l.stringConstant(false) {
			return tokenString
		}
		return tokenOperand
	case c == '"':
		l.quoted('"', false)
		return tokenOperand
	case c == '$':
		return l.dollar()
	case (c == ':' || c == '.') && l.at(l.end+1) == c:
		l.end += 2
		return tokenOperator
	case isOperatorByte(c):
		l.operator()
		return tokenOperator
	}
	l.end++
	return tokenPunct
}

func (l *lexer) skipSpace() {
	for l.end < len(l.text) {
		switch c := l.text[l.end]; {
		case isSpace(c):
			l.end++
		case c == '-' && l.at(l.end+1) == '-':
			l.end = l.lineEnd(l.end)
		case c == '/' && l.at(l.end+1) == '*':
			l.blockComment()
		default:
			return
		}
	}
}

func (l *lexer) lineEnd(from int) int {
	if n := strings.IndexAny(l.text[from:], "\n\r"); n >= 0 {
		return from + n
	}
	return len(l.text)
}

func (l *lexer) blockComment() {
	for depth := 0; l.end < len(l.text); {
		switch c, d := l.text[l.end], l.at(l.end+1); {
		case c == '/' && d == '*':
			depth++
			l.end += 2
		case c == '*' && d == '/':
			l.end += 2
			if depth--; depth == 0 {
				return
			}
		default:
			l.end++
		}
	}
}

func (l *lexer) word() tokenKind {
	first := l.text[l.end] | 0x20
	l.end++
	if first == 'u' && l.at(l.end) == '&' && l.at(l.end+1) == '\'' {
		l.end++
		l.stringConstant(false)
		return tokenOperand
	}
	if l.at(l.end) == '\'' && (first == 'e' || first == 'b' || first == 'x' || first == 'n') {
		l.stringConstant(first == 'e')
		return tokenOperand
	}
	for isNameByte(l.at(l.end)) {
		l.end++
	}
	return tokenWord
}

func (l *lexer) digits() {
	for isDigit(l.at(l.end)) {
		l.end++
	}
}

func (l *lexer) number() tokenKind {
	kind := tokenInteger
	l.digits()
	if l.at(l.end) == '.' && l.at(l.end+1) != '.' {
		kind = tokenDecimal
		l.end++
		l.digits()
	}
	if l.at(l.end)|0x20 == 'e' {
		i := l.end + 1
		if c := l.at(i); c == '+' || c == '-' {
			i++
		}
		if isDigit(l.at(i)) {
			kind, l.end = tokenDecimal, i
			l.digits()
		}
	}
	for isNameStart(l.at(l.end)) { // another base, digits in groups, or junk
		kind = tokenOperand
		l.end++
		l.digits()
	}
	return kind
}

// stringConstant reads a string and those that continue it on later lines.
// It reports whether there was one piece, properly closed.
func (l *lexer) stringConstant(backslashes bool) (single bool) {
	single = l.quoted('\'', backslashes)
	for l.continues() {
		single = false
		l.quoted('\'', backslashes)
	}
	return single
}

// continues moves to the next quote if only space with a line break comes before it.
func (l *lexer) continues() bool {
	lineBreak := false
	for i := l.end; ; {
		switch c := l.at(i); {
		case isSpace(c):
			lineBreak = lineBreak || c == '\n' || c == '\r'
			i++
		case c == '-' && l.at(i+1) == '-':
			i = l.lineEnd(i)
		case c == '\'' && lineBreak:
			l.end = i
			return true
		default:
			return false
		}
	}
}

func (l *lexer) quoted(quote byte, backslashes bool) (closed bool) {
	for l.end++; l.end < len(l.text); l.end++ {
		switch c := l.text[l.end]; {
		case c == quote && l.at(l.end+1) != quote:
			l.end++
			return true
		case c == quote, c == '\\' && backslashes:
			l.end++
		}
	}
	l.end = len(l.text)
	return false
}

func (l *lexer) dollar() tokenKind {
	l.end++
	if isDigit(l.at(l.end)) {
		l.digits()
		return tokenOperand
	}
	i := l.end
	for isNameByte(l.at(i)) && l.at(i) != '$' {
		i++
	}
	if l.at(i) != '$' {
		return tokenPunct
	}
	tag := l.text[l.start : i+1]
	l.end = len(l.text)
	if n := strings.Index(l.text[i+1:], tag); n >= 0 {
		l.end = i + 1 + n + len(tag)
	}
	return tokenOperand
}

func (l *lexer) operator() {
	if c := l.text[l.end]; (c == '+' || c == '-') && l.signsUntil > l.start {
		l.end++
		return
	}
	standard := true
	for ; isOperatorByte(l.at(l.end)); l.end++ {
		c, d := l.text[l.end], l.at(l.end+1)
		if c == '-' && d == '-' || c == '/' && d == '*' {
			break
		}
		standard = standard && strings.IndexByte("+-*/<>=", c) >= 0
	}
	// Signs at the end of a standard operator are operators of their own, as in a=-1.
	l.signsUntil = l.end
	for standard && l.end-l.start > 1 && (l.text[l.end-1] == '+' || l.text[l.end-1] == '-') {
		l.end--
	}
}

// is reports whether the current token is the given keyword, which is in lower case.
func (l *lexer) is(keyword string) bool {
	return l.end-l.start == len(keyword) && strings.EqualFold(l.token(), keyword)
}

// isAny reports whether the current token is one of the keywords.
func (l *lexer) isAny(keywords ...string) bool {
	for _, k := range keywords {
		if l.is(k) {
			return true
		}
	}
	return false
}

func isDigit(c byte) bool     { return c-'0' < 10 }
func isSpace(c byte) bool     { return c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\f' }
func isNameStart(c byte) bool { return (c|0x20)-'a' < 26 || c == '_' || c >= 0x80 }
func isNameByte(c byte) bool  { return isNameStart(c) || isDigit(c) || c == '$' }

func isOperatorByte(c byte) bool {
	switch c {
	case '~', '!', '@', '#', '^', '&', '|', '`', '?', '+', '-', '*', '/', '%', '<', '>', '=':
		return true
	}
	return false
}
