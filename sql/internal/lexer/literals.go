package lexer

import (
	"math"
	"strconv"
	"strings"
)

// Class is the type that a literal has before its context is considered.
type Class byte

// The classes of literal.
const (
	Int4 Class = 1 + iota
	Int8
	Numeric
	String
)

// Literal is a number or a plain string in a statement's text.
type Literal struct {
	// Offset is the location of the constant that the literal becomes in the
	// syntax tree. If no constant has it, as with -1::text, where the grammar
	// parts the sign from the number, the literal cannot become a parameter.
	Offset int
	Class  Class
	// Text is the value: a number with its sign, or a string without its quotes.
	Text string
}

// Scan appends to shape the text with each literal replaced by a mark of its
// class, and to literals what it took out. Two texts of one shape have syntax
// trees that differ only in those constants.
//
// Strings with a prefix or dollar quotes stay in the shape. Scan allocates only
// to grow the slices and for a string that holds a quote; otherwise a literal's
// Text is part of text. The text must hold no zero byte, which starts a mark.
func Scan(text string, shape []byte, literals []Literal) ([]byte, []Literal) {
	l := lexer{text: text}
	copied := 0
	sign := -1 // the offset of the token before, if that is a prefix minus
	for previous, previousKind := l, tokenPunct; ; {
		kind := l.next()
		if kind == tokenEnd {
			return append(shape, text[copied:]...), literals
		}
		if kind == tokenInteger || kind == tokenDecimal || kind == tokenString {
			start := l.start
			if kind != tokenString && sign >= 0 && sign == start-1 {
				start = sign
			}
			lit := newLiteral(kind, text[start:l.end], start)
			shape = append(append(shape, text[copied:start]...), 0, byte(lit.Class))
			literals, copied = append(literals, lit), l.end
		}
		if kind == tokenOperator && l.token() == "-" && expectsOperand(&previous, previousKind) {
			sign = l.start
		}
		previous, previousKind = l, kind
	}
}

// expectsOperand reports whether a minus after the lexer's token is a sign.
// A wrong guess costs a cache hit, never an answer: see Literal.Offset.
func expectsOperand(l *lexer, kind tokenKind) bool {
	switch kind {
	case tokenOperator:
		return true
	case tokenPunct:
		return l.token() != ")" && l.token() != "]"
	case tokenWord:
		return l.isAny("select", "where", "and", "or", "between", "when", "then", "else")
	}
	return false
}

func newLiteral(kind tokenKind, text string, offset int) Literal {
	const maxInt8Digits = 19
	lit := Literal{Offset: offset, Class: Numeric, Text: text}
	switch {
	case kind == tokenString:
		lit.Class, lit.Text = String, strings.ReplaceAll(text[1:len(text)-1], "''", "'")
	case kind == tokenInteger && len(text) < len("2147483647"):
		lit.Class = Int4
	case kind == tokenInteger && len(strings.TrimLeft(text, "-0")) <= maxInt8Digits:
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			lit.Class = Int8
			if n >= math.MinInt32 && n <= math.MaxInt32 {
				lit.Class = Int4
			}
		}
	}
	return lit
}
