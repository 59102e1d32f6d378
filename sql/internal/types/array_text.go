package types

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// AppendDims appends the bounds of each dimension, as in [0:2][1:3].
func (a *Array) AppendDims(dst []byte) []byte {
	for _, d := range a.Dims {
		dst = fmt.Appendf(dst, "[%d:%d]", d.Lower, d.Upper())
	}
	return dst
}

func formatArray(t *Type, env *Env, dst []byte, v Value) []byte {
	a := v.Array()
	if len(a.Dims) == 0 {
		return append(dst, "{}"...)
	}
	if slices.ContainsFunc(a.Dims, func(d Dim) bool { return d.Lower != 1 }) {
		dst = append(a.AppendDims(dst), '=')
	}
	return formatDim(t.Elem, env, dst, a.Dims, a.Elems)
}

func formatDim(elem *Type, env *Env, dst []byte, dims []Dim, elems []Value) []byte {
	separator, stride := byte('{'), len(elems)/int(dims[0].Len)
	for i := 0; i < len(elems); i += stride {
		dst, separator = append(dst, separator), ','
		switch start := len(dst); {
		case len(dims) > 1:
			dst = formatDim(elem, env, dst, dims[1:], elems[i:i+stride])
		case elems[i].IsNull():
			dst = append(dst, "NULL"...)
		default:
			dst = elem.Format(env, dst, elems[i])
			if text := dst[start:]; needsQuotes(text, "{},") || bytes.EqualFold(text, []byte("NULL")) {
				dst = quote(dst, start, func(byte) byte { return '\\' })
			}
		}
	}
	return append(dst, '}')
}

// arrayScanner splits an array literal into the texts of its elements.
type arrayScanner struct {
	literal, rest string
	// lens has the length of each dimension, or -1 until one list has closed.
	lens []int32
	// leafDepth is how many lists enclose an element, once that is known.
	leafDepth int
	texts     []Value
}

func parseArray(t *Type, env *Env, text string) (Value, error) {
	s := arrayScanner{literal: text, rest: text}
	declared, err := s.scanBounds()
	if err != nil {
		return Null, err
	}
	if !s.accept('{') {
		return Null, s.malformed(`Array value must start with "{" or dimension information.`)
	}
	if err := s.scanList(1); err != nil {
		return Null, err
	}
	if s.skipSpace(); s.rest != "" {
		return Null, s.malformed("Junk after closing right brace.")
	}
	dims := declared
	if declared == nil {
		for _, n := range s.lens {
			dims = append(dims, Dim{Lower: 1, Len: n})
		}
	} else if !slices.EqualFunc(declared, s.lens, func(d Dim, n int32) bool { return d.Len == n }) {
		return Null, s.malformed("Specified array dimensions do not match array contents.")
	}
	if _, err := CountElems(dims); err != nil {
		return Null, err
	}
	return (&Array{Dims: dims, Elems: s.texts}).Map(func(text Value) (Value, error) {
		if text.IsNull() {
			return t.Elem.Admit(env, Null)
		}
		return t.Elem.Parse(env, text.Text())
	})
}

func (s *arrayScanner) malformed(detail string) error {
	return pgerror.New(pgerror.InvalidTextRepresentation, `malformed array literal: "%s"`, s.literal).WithDetail("%s", detail)
}

func (s *arrayScanner) unexpected() error {
	switch {
	case s.rest == "":
		return s.malformed("Unexpected end of input.")
	case strings.IndexByte(`{},\`, s.rest[0]) >= 0:
		return s.malformed(`Unexpected "` + s.rest[:1] + `" character.`)
	}
	return s.malformed("Unexpected array element.")
}

func (s *arrayScanner) skipSpace() {
	for s.rest != "" && isSpace(s.rest[0]) {
		s.rest = s.rest[1:]
	}
}

func (s *arrayScanner) accept(c byte) bool {
	if s.skipSpace(); s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *arrayScanner) scanBounds() ([]Dim, error) {
	var dims []Dim
	for s.accept('[') {
		if len(dims) == MaxDims {
			return nil, tooManyDims(MaxDims + 1)
		}
		bounds, rest, closed := strings.Cut(s.rest, "]")
		if !closed {
			return nil, s.malformed(`Missing "]" after array dimensions.`)
		}
		lowerText, upperText, both := strings.Cut(bounds, ":")
		if !both {
			lowerText, upperText = "1", bounds
		}
		lower, lowerErr := strconv.ParseInt(lowerText, 10, 32)
		upper, upperErr := strconv.ParseInt(upperText, 10, 32)
		switch {
		case lowerErr != nil || upperErr != nil:
			return nil, s.malformed("Missing array dimension value.")
		case upper < lower:
			return nil, pgerror.New(pgerror.ArraySubscriptError, "upper bound cannot be less than lower bound")
		}
		dims, s.rest = append(dims, Dim{Lower: int32(lower), Len: int32(upper - lower + 1)}), rest
	}
	if dims != nil && !s.accept('=') {
		return nil, s.malformed(`Missing "=" after array dimensions.`)
	}
	return dims, nil
}

// scanList reads a list whose opening brace has been taken.
func (s *arrayScanner) scanList(depth int) error {
	if depth > MaxDims {
		return tooManyDims(depth)
	}
	if depth > len(s.lens) {
		s.lens = append(s.lens, -1)
	}
	count := int32(0)
	for ; !s.accept('}'); count++ {
		if count > 0 && !s.accept(',') {
			return s.unexpected()
		}
		if err := s.scanItem(depth); err != nil {
			return err
		}
	}
	if count == 0 && depth > 1 {
		return s.malformed(`Unexpected "}" character.`)
	}
	if n := s.lens[depth-1]; n >= 0 && n != count {
		return s.malformed("Multidimensional arrays must have sub-arrays with matching dimensions.")
	}
	s.lens[depth-1] = count
	return nil
}

func (s *arrayScanner) scanItem(depth int) error {
	if depth != s.leafDepth && s.accept('{') {
		return s.scanList(depth + 1)
	}
	if s.skipSpace(); depth != len(s.lens) {
		return s.unexpected()
	}
	s.leafDepth = depth
	ends, quoted := `{},"`, s.accept('"')
	if quoted {
		ends = `"`
	}
	text, escaped := s.scanText(ends, !quoted)
	switch {
	case quoted && !s.accept('"'), !quoted && text == "":
		return s.unexpected()
	case !quoted && !escaped && strings.EqualFold(text, "NULL"):
		s.texts = append(s.texts, Null)
	default:
		s.texts = append(s.texts, NewText(text))
	}
	_, err := CountElems([]Dim{{Len: int32(len(s.texts))}})
	return err
}

// scanText reads up to one of ends, and undoes backslash escapes.
func (s *arrayScanner) scanText(ends string, trim bool) (text string, escaped bool) {
	var prefix []byte
	i := 0
	for ; i < len(s.rest) && strings.IndexByte(ends, s.rest[i]) < 0; i++ {
		if s.rest[i] == '\\' && i+1 < len(s.rest) {
			prefix = append(append(prefix, s.rest[:i]...), s.rest[i+1])
			s.rest, i = s.rest[i+2:], -1
		}
	}
	text, s.rest = s.rest[:i], s.rest[i:]
	if trim {
		text = strings.TrimRight(text, spaces)
	}
	return string(prefix) + text, prefix != nil
}
