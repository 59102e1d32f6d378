package text

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

var (
	octetLength = fn.Pure1(func(s string) int64 { return int64(len(s)) })
	bitLength   = fn.Pure1(func(s string) int64 { return 8 * int64(len(s)) })
)

func init() {
	fn.Operator("||", fn.Immutable("textcat(text, text) text", fn.Raw(Concatenate)))
	for _, name := range []string{"length", "char_length", "character_length"} {
		fn.Immutable(name+"(text) int4", fn.Pure1(length))
		fn.Immutable(name+"(bpchar) int4", fn.Pure1(func(s string) int64 { return length(types.Unpad(s)) }))
	}
	fn.Immutable("textlen(text) int4", fn.Pure1(length))
	fn.Immutable("octet_length(text) int4", octetLength)
	fn.Immutable("octet_length(bpchar) int4", octetLength)
	fn.Immutable("bit_length(text) int4", bitLength)
	fn.Immutable("position(text, text) int4", fn.Pure2(Position))
	fn.Immutable("strpos(text, text) int4", fn.Pure2(Position))
	fn.Operator("^@", fn.Immutable("starts_with(text, text) bool", fn.Pure2(strings.HasPrefix)))

	fn.Immutable("lower(text) text", caseMapping(Lower))
	fn.Immutable("upper(text) text", caseMapping(Upper))
	fn.Immutable("initcap(text) text", caseMapping(capitalize))
	fn.Immutable("repeat(text, int4) text", fn.Of2(repeat))
	fn.Immutable("replace(text, text, text) text", fn.Of3(replace))
	fn.Immutable("translate(text, text, text) text", fn.Pure3(Translate))
	fn.Immutable("reverse(text) text", fn.Pure1(func(s string) string {
		runes := []rune(s)
		slices.Reverse(runes)
		return string(runes)
	}))
	declarePad("lpad", func(s, padding string) string { return padding + s })
	declarePad("rpad", func(s, padding string) string { return s + padding })
	fn.Immutable("chr(int4) text", fn.Of1(chr))
	fn.Immutable("ascii(text) int4", fn.Pure1(func(s string) rune {
		for _, r := range s {
			return r
		}
		return 0
	}))
}

// Concatenate joins two values that are strings of bytes.
func Concatenate(_ *types.Env, args []types.Value) (types.Value, error) {
	a, b := args[0].Text(), args[1].Text()
	if err := types.CheckLength(len(a) + len(b)); err != nil {
		return types.Null, err
	}
	return types.NewText(a + b), nil
}

// Position returns where sought first occurs in s, or 0.
func Position(s, sought string) int64 {
	if before, _, found := strings.Cut(s, sought); found {
		return length(before) + 1
	}
	return 0
}

func caseMapping(f func(*types.Collation, string) string) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			return types.NewText(f(site.Args[0].Collation, args[0].Text())), nil
		}
	})
}

// Lower returns s in the lower case of a collation, which may be nil.
func Lower(c *types.Collation, s string) string {
	switch {
	case collation.ASCIIOnly(c):
		return mapASCII(unicode.ToLower, s)
	case c != nil && c.Lower != nil:
		return c.Lower(s)
	}
	return strings.ToLower(s)
}

// Upper returns s in the upper case of a collation, which may be nil.
func Upper(c *types.Collation, s string) string {
	switch {
	case collation.ASCIIOnly(c):
		return mapASCII(unicode.ToUpper, s)
	case c != nil && c.Upper != nil:
		return c.Upper(s)
	}
	return strings.ToUpper(s)
}

func mapASCII(f func(rune) rune, s string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return r
		}
		return f(r)
	}, s)
}

func capitalize(c *types.Collation, s string) string {
	asciiOnly, inWord := collation.ASCIIOnly(c), false
	return strings.Map(func(r rune) rune {
		continues := inWord
		inWord = (r <= unicode.MaxASCII || !asciiOnly) && (unicode.IsLetter(r) || unicode.IsDigit(r))
		switch {
		case !inWord:
			return r
		case continues:
			return unicode.ToLower(r)
		}
		return unicode.ToUpper(r)
	}, s)
}

func repeat(s string, n int64) (string, error) {
	count := int(max(n, 0))
	if err := types.CheckLength(len(s) * count); err != nil {
		return "", err
	}
	return strings.Repeat(s, count), nil
}

func replace(s, from, to string) (string, error) {
	if from == "" {
		return s, nil
	}
	if len(to) > len(from) {
		if err := types.CheckLength(len(s) + strings.Count(s, from)*(len(to)-len(from))); err != nil {
			return "", err
		}
	}
	return strings.ReplaceAll(s, from, to), nil
}

// Translate replaces each character of from with the one at its place in to, or with nothing.
func Translate(s, from, to string) string {
	sources, targets := []rune(from), []rune(to)
	return strings.Map(func(r rune) rune {
		switch i := slices.Index(sources, r); {
		case i < 0:
			return r
		case i < len(targets):
			return targets[i]
		}
		return -1
	}, s)
}

func declarePad(name string, join func(s, padding string) string) {
	pad := func(s string, width int64, fill string) (string, error) {
		if err := types.CheckLength(int(width) * utf8.UTFMax); err != nil {
			return "", err
		}
		missing := width - length(s)
		if missing <= 0 || fill == "" {
			return s[:advance(s, width)], nil
		}
		size := length(fill)
		return join(s, strings.Repeat(fill, int(missing/size))+fill[:advance(fill, missing%size)]), nil
	}
	fn.Immutable(name+"(text, int4, text) text", fn.Of3(pad))
	fn.Immutable(name+"(text, int4) text", fn.Of2(func(s string, width int64) (string, error) { return pad(s, width, " ") }))
}

func chr(code rune) (string, error) {
	switch {
	case code < 0:
		return "", invalidParameter("character number must be positive")
	case code == 0:
		return "", pgerror.New(pgerror.ProgramLimitExceeded, "null character not permitted")
	case code > unicode.MaxRune:
		return "", pgerror.New(pgerror.ProgramLimitExceeded, "requested character too large for encoding: %d", code)
	case !utf8.ValidRune(code):
		return "", pgerror.New(pgerror.ProgramLimitExceeded, "requested character not valid for encoding: %d", code)
	}
	return string(code), nil
}
