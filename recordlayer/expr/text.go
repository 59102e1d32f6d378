package expr

import (
	"math"
	"slices"
	"strings"

	"github.com/sqld/sqld/kv/tuple"
)

// Text is a string key as a tokenizer divides it. Its tests take a string or a
// Param, which the same tokenizer divides. One without tokens matches nothing.
type Text struct {
	key       Key
	tokenizer string
}

// Text returns the tests of k's tokens.
func (k Key) Text(tokenizer string) Text { return Text{k, tokenizer} }

// HasAll is true if the text has every token.
func (t Text) HasAll(tokens any) Filter { return t.key.test(OpHasAll, t.tokenizer, tokens) }

// HasAny is true if it has one of them.
func (t Text) HasAny(tokens any) Filter { return t.key.test(OpHasAny, t.tokenizer, tokens) }

// HasPrefix is true if each of them begins some token of the text.
func (t Text) HasPrefix(tokens any) Filter { return t.key.test(OpHasPrefix, t.tokenizer, tokens) }

// HasPhrase is true if it has them as they stand. With Trigrams, that finds a substring.
func (t Text) HasPhrase(tokens any) Filter { return t.key.test(OpHasPhrase, t.tokenizer, tokens) }

// HasNear is true if it has them all, in any order, with the first and the last at most distance places apart.
func (t Text) HasNear(tokens, distance any) Filter {
	return t.key.test(OpHasNear, t.tokenizer, tokens, distance)
}

// IsText reports whether f is a test of Text.
func (f Filter) IsText() bool { return strings.HasPrefix(string(f.Op), "has ") }

// Token is a token of a text, at its offset.
type Token struct {
	Text   string
	Offset int
}

// Tokens returns those that a test of Text looks for.
func (f Filter) Tokens(args Args) ([]Token, error) {
	text, err := f.Operands[0].Eval(args)
	if err != nil {
		return nil, err
	}
	return f.tokenize(text)
}

func (f Filter) tokenize(text tuple.Element) (tokens []Token, err error) {
	tokenizer, err := tokenizers.get(f.Name)
	if err != nil || text.Kind() != tuple.String {
		return nil, err
	}
	for offset, token := range tokenizer(string(text.Data(nil))) {
		tokens = append(tokens, Token{string(token), offset})
	}
	return tokens, nil
}

func (f Filter) matchesText(text tuple.Element, values []tuple.Element) (bool, error) {
	wanted, err := f.tokenize(values[0])
	if len(wanted) == 0 {
		return false, err
	}
	tokens, err := f.tokenize(text)
	// places has, for each wanted token, its offsets in the text.
	places := make([][]int, len(wanted))
	for _, t := range tokens {
		for i, w := range wanted {
			if t.Text == w.Text || f.Op == OpHasPrefix && strings.HasPrefix(t.Text, w.Text) {
				places[i] = append(places[i], t.Offset)
			}
		}
	}
	// allWithin reports whether each wanted token lies in its span of offsets.
	allWithin := func(span func(Token) (first, last int)) bool {
		for i, w := range wanted {
			first, last := span(w)
			if at, _ := slices.BinarySearch(places[i], first); at == len(places[i]) || places[i][at] > last {
				return false
			}
		}
		return true
	}
	switch f.Op {
	case OpHasAny:
		return len(slices.Concat(places...)) > 0, err
	case OpHasPhrase:
		return slices.ContainsFunc(places[0], func(start int) bool {
			shift := start - wanted[0].Offset
			return allWithin(func(w Token) (int, int) { return w.Offset + shift, w.Offset + shift })
		}), err
	case OpHasNear:
		distance := int(min(values[1].Int(), math.MaxInt32))
		return slices.ContainsFunc(slices.Concat(places...), func(start int) bool {
			return allWithin(func(Token) (int, int) { return start, start + distance })
		}), err
	}
	return allWithin(func(Token) (int, int) { return 0, math.MaxInt }), err
}
