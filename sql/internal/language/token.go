package language

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Kind is a sort of token, under PostgreSQL's number for it.
type Kind uint8

// The kinds of token.
const (
	none Kind = iota
	ASCIIWord
	Word
	NumWord
	Email
	URL
	Host
	Scientific
	Version
	NumPart
	Part
	ASCIIPart
	Blank
	Tag
	Protocol
	NumCompound
	ASCIICompound
	Compound
	URLPath
	File
	Float
	Signed
	Unsigned
	Entity
)

// Kinds names and describes each Kind.
var Kinds = [...]struct{ Alias, Description string }{
	ASCIIWord:     {"asciiword", "Word, all ASCII"},
	Word:          {"word", "Word, all letters"},
	NumWord:       {"numword", "Word, letters and digits"},
	Email:         {"email", "Email address"},
	URL:           {"url", "URL"},
	Host:          {"host", "Host"},
	Scientific:    {"sfloat", "Scientific notation"},
	Version:       {"version", "Version number"},
	NumPart:       {"hword_numpart", "Hyphenated word part, letters and digits"},
	Part:          {"hword_part", "Hyphenated word part, all letters"},
	ASCIIPart:     {"hword_asciipart", "Hyphenated word part, all ASCII"},
	Blank:         {"blank", "Space symbols"},
	Tag:           {"tag", "XML tag"},
	Protocol:      {"protocol", "Protocol head"},
	NumCompound:   {"numhword", "Hyphenated word, letters and digits"},
	ASCIICompound: {"asciihword", "Hyphenated word, all ASCII"},
	Compound:      {"hword", "Hyphenated word, all letters"},
	URLPath:       {"url_path", "URL path"},
	File:          {"file", "File or path name"},
	Float:         {"float", "Decimal notation"},
	Signed:        {"int", "Signed integer"},
	Unsigned:      {"uint", "Unsigned integer"},
	Entity:        {"entity", "XML entity"},
}

// HasParts reports whether the text of such a token is repeated by those after it.
func (k Kind) HasParts() bool {
	return k == URL || k == NumCompound || k == ASCIICompound || k == Compound
}

// Token is a piece of a text.
type Token struct {
	Kind Kind
	Text string
}

// Tokens yields the pieces of a text. A URL or a hyphenated word comes whole and then in parts.
func Tokens(s string) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		for hidden := false; s != ""; {
			kind, rest := scan(s, hidden)
			token := Token{kind, s[:len(s)-len(rest)]}
			if !yield(token) || kind.HasParts() && !token.parts(yield) {
				return
			}
			if s = rest; kind == Tag {
				hidden = hides(token.Text, hidden)
			}
			// A hyphen between a compound and a number is not the number's sign.
			if kind.HasParts() && kind != URL && strings.HasPrefix(s, "-") && starts(s[1:], isDigit) {
				if s = s[1:]; !yield(Token{Blank, "-"}) {
					return
				}
			}
		}
	}
}

func (t Token) parts(yield func(Token) bool) bool {
	if t.Kind == URL {
		slash := strings.IndexByte(t.Text, '/')
		return yield(Token{Host, t.Text[:slash]}) && yield(Token{URLPath, t.Text[slash:]})
	}
	for rest, more := t.Text, true; more; {
		var part string
		part, rest, more = strings.Cut(rest, "-")
		if !yield(Token{classify(part, ASCIIPart, Part, NumPart), part}) || more && !yield(Token{Blank, "-"}) {
			return false
		}
	}
	return true
}

// scan returns the kind of the token that s starts with, and what follows it.
// Like the functions that it calls, it returns none where there is no such token.
func scan(s string, hidden bool) (kind Kind, rest string) {
	switch {
	case s[0] == '<':
		kind, rest = scanTag(s)
	case hidden:
	case starts(s, isAlnum):
		return scanAlnum(s)
	case s[0] == '-' || s[0] == '+':
		kind, rest = scanSigned(s[1:])
	case s[0] == '&':
		kind, rest = scanEntity(s)
	case s[0] == '/' || s[0] == '~' || s[0] == '.' && !starts(s[1:], inFileName):
		kind, rest = scanPath(s)
	}
	if kind != none {
		return kind, rest
	}
	_, size := utf8.DecodeRuneInString(s)
	return Blank, skip(s[size:], func(r rune) bool { return r != '<' && (hidden || !isAlnum(r) && !strings.ContainsRune("-+&/", r)) })
}

func skip(s string, class func(rune) bool) string { return strings.TrimLeftFunc(s, class) }

func starts(s string, class func(rune) bool) bool {
	r, size := utf8.DecodeRuneInString(s)
	return size > 0 && class(r)
}

// after reports whether s is one of some characters and then one of a class.
func after(s, chars string, class func(rune) bool) bool {
	return s != "" && strings.IndexByte(chars, s[0]) >= 0 && starts(s[1:], class)
}

func isDigit(r rune) bool       { return '0' <= r && r <= '9' }
func isASCIILetter(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }
func isASCIIAlnum(r rune) bool  { return isASCIILetter(r) || isDigit(r) }

func isAlnum(r rune) bool {
	if r < utf8.RuneSelf {
		return isASCIIAlnum(r)
	}
	return unicode.In(r, unicode.Letter, unicode.Nd, unicode.Nl, unicode.Other_Alphabetic)
}

// inWord adds the marks that may follow a letter but start no word.
func inWord(r rune) bool { return isAlnum(r) || r >= utf8.RuneSelf && unicode.IsMark(r) }
