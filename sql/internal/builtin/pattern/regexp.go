package pattern

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/regex"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	tester(regexTest).declareOperators("~", "regexeq", "regexne")
	fn.Immutable("substring(text, text) text", withRegex(func(c call) (types.Value, error) { return c.substring(c.args[1].Text()) }))
	declare("regexp_like(text, text", "text", "bool", withRegex(regexpLike))
	declare("regexp_count(text, text", "int4 text", "int4", withRegex(regexpCount))
	declare("regexp_instr(text, text", "int4 int4 int4 text int4", "int4", withRegex(regexpInstr))
	declare("regexp_substr(text, text", "int4 int4 text int4", "text", withRegex(regexpSubstr))
	declare("regexp_replace(text, text, text, int4", "int4 text", "text", withRegex(replaceFrom))
	for _, t := range []*types.Type{types.Text, types.CIText} {
		both := func(head, result string, body fn.Body) {
			for _, f := range declare(fmt.Sprintf(head, t.Name), "text", result, body) {
				f.In(t.Extension)
			}
		}
		both("regexp_replace(%s, %[1]s, text", "text", withRegex(replaceAnywhere))
		both("regexp_match(%s, %[1]s", "text[]", withRegex(regexpMatch))
		both("regexp_matches(%s, %[1]s", "setof text[]", setWithRegex(func(c call) ([]types.Value, error) { return c.matches(c.flags(2)) }))
		both("regexp_split_to_table(%s, %[1]s", "setof text", setWithRegex(func(c call) ([]types.Value, error) { return c.split("regexp_split_to_table") }))
		both("regexp_split_to_array(%s, %[1]s", "text[]", withRegex(func(c call) (types.Value, error) {
			fields, err := c.split("regexp_split_to_array")
			return types.NewList(fields), err
		}))
	}
}

// declare declares a function with none of its optional parameters, and with each one more.
func declare(head, optional, result string, body fn.Body) []*fn.Function {
	overloads := []*fn.Function{fn.Immutable(head+") "+result, body)}
	for param := range strings.FieldsSeq(optional) {
		head += ", " + param
		overloads = append(overloads, fn.Immutable(head+") "+result, body))
	}
	return overloads
}

// RegexLiteral returns the one text that a pattern matches, if it is written as ^word$ or ^(word)$.
func RegexLiteral(pattern string) (text string, exact bool) {
	for _, ends := range [...][2]string{{"^(", ")$"}, {"^", "$"}} {
		text, opened := strings.CutPrefix(pattern, ends[0])
		if text, closed := strings.CutSuffix(text, ends[1]); opened && closed && !strings.ContainsAny(text, `\^$.|?*+()[]{}`) {
			return text, true
		}
	}
	return "", false
}

// RegexPrefix returns text that every match of a pattern starts with, which may be empty.
func RegexPrefix(pattern string) string {
	rest, anchored := strings.CutPrefix(pattern, "^")
	end := strings.IndexAny(rest+"$", `\^$.?*+()[]{}`)
	if !anchored || strings.Contains(rest, "|") {
		return ""
	}
	// A quantifier may take the last character away, also from behind a comment.
	if end < len(rest) && strings.ContainsAny(rest[end:end+1], "?*{(") {
		_, size := utf8.DecodeLastRuneInString(rest[:end])
		end -= size
	}
	return rest[:end]
}

func regexTest(site *fn.Site, ignoreCase bool) test {
	c := newCompiler(site, ignoreCase)
	return func(env *types.Env, subject, pattern string) (bool, error) {
		re, err := c.compile(pattern, c.defaults)
		if err != nil {
			return false, err
		}
		return re.Match(subject, env)
	}
}

func regexpLike(c call) (types.Value, error) {
	c.localFlags(2, "regexp_like")
	span, err := c.nth(c.args[1].Text(), 0, 1, 0)
	return types.NewBool(span.Matched()), err
}

func regexpCount(c call) (types.Value, error) {
	from, count := c.start(2), int64(0)
	c.localFlags(3, "regexp_count")
	err := c.each(c.args[1].Text(), from, func([]regex.Span) bool {
		count++
		return true
	})
	return types.NewInt(count), err
}

func regexpInstr(c call) (types.Value, error) {
	from, n, atEnd := c.start(2), c.integer(3, "n", 1), c.integer(4, "endoption", 0)
	if atEnd > 1 {
		c.reject(`invalid value for parameter "endoption": %d`, atEnd)
	}
	c.localFlags(5, "regexp_instr")
	span, err := c.nth(c.args[1].Text(), from, n, c.integer(6, "subexpr", 0))
	if !span.Matched() {
		return types.NewInt(0), err
	}
	offset := span.Start
	if atEnd == 1 {
		offset = span.End
	}
	return types.NewInt(int64(utf8.RuneCountInString(c.subject()[:offset]) + 1)), nil
}

func regexpSubstr(c call) (types.Value, error) {
	from, n := c.start(2), c.integer(3, "n", 1)
	c.localFlags(4, "regexp_substr")
	span, err := c.nth(c.args[1].Text(), from, n, c.integer(5, "subexpr", 0))
	return c.text(span), err
}

func regexpMatch(c call) (types.Value, error) {
	c.localFlags(2, "regexp_match")
	found, err := c.matches(false)
	if len(found) == 0 {
		return types.Null, err
	}
	return found[0], nil
}

// matches returns an array of the groups of the first match, or of each.
func (c *call) matches(global bool) (found []types.Value, _ error) {
	err := c.each(c.args[1].Text(), 0, func(groups []regex.Span) bool {
		if len(groups) > 1 {
			groups = groups[1:]
		}
		texts := make([]types.Value, len(groups))
		for i, span := range groups {
			texts[i] = c.text(span)
		}
		found = append(found, types.NewList(texts))
		return global
	})
	return found, err
}

// split ignores an empty match at either end or just after another match.
func (c *call) split(function string) (fields []types.Value, _ error) {
	c.localFlags(2, function)
	s, from := c.subject(), 0
	err := c.each(c.args[1].Text(), 0, func(groups []regex.Span) bool {
		if match := groups[0]; match.Start < len(s) && match.End > from {
			fields, from = append(fields, types.NewText(s[from:match.Start])), match.End
		}
		return true
	})
	return append(fields, types.NewText(s[from:])), err
}

func replaceAnywhere(c call) (types.Value, error) {
	if c.flags(3) {
		return c.replace(0, 0)
	}
	return c.replace(0, 1)
}

func replaceFrom(c call) (types.Value, error) {
	from, n := c.start(3), c.integer(4, "n", 0)
	if c.flags(5); len(c.args) <= 4 {
		n = 1
	}
	return c.replace(from, n)
}

// replace replaces the nth match, or each if n is 0.
func (c *call) replace(from, n int) (types.Value, error) {
	var out []byte
	var tooLong error
	s, copied, count := c.subject(), 0, 0
	err := c.each(c.args[1].Text(), from, func(groups []regex.Span) bool {
		if count++; count < n {
			return true
		}
		if out == nil {
			out = make([]byte, 0, len(s))
		}
		out, tooLong = expand(append(out, s[copied:groups[0].Start]...), c.args[2].Text(), s, groups)
		copied = groups[0].End
		return n == 0 && tooLong == nil
	})
	if err = cmp.Or(err, tooLong); err != nil || out == nil {
		return c.args[0], err
	}
	return types.NewBytes(append(out, s[copied:]...)), nil
}

// expand appends a replacement, in which \1 to \9 are groups and \& is the match.
func expand(out []byte, replacement, s string, groups []regex.Span) ([]byte, error) {
	for replacement != "" && len(out) <= types.MaxLength {
		literal, rest, found := strings.Cut(replacement, `\`)
		if out = append(out, literal...); !found {
			break
		}
		if rest == "" || strings.IndexByte("&123456789", rest[0]) < 0 {
			out, replacement = append(out, '\\'), strings.TrimPrefix(rest, `\`)
			continue
		}
		if group := strings.IndexByte("&123456789", rest[0]); group < len(groups) && groups[group].Matched() {
			out = append(out, s[groups[group].Start:groups[group].End]...)
		}
		replacement = rest[1:]
	}
	return out, types.CheckLength(len(out))
}
