package pattern

import (
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/regex"
	"github.com/sqld/sqld/sql/internal/types"
)

// call is one call of a function whose arguments start with a subject and a
// pattern. Its methods read the optional arguments, and the first of them to
// find a fault leaves it in err for each to report.
type call struct {
	*compiler
	env     *types.Env
	args    []types.Value
	options regex.Options
	err     error
}

func withRegex(f func(call) (types.Value, error)) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		c := newCompiler(site, false)
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			return f(call{compiler: c, env: env, args: args, options: c.defaults})
		}
	})
}

func setWithRegex(f func(call) ([]types.Value, error)) fn.Body {
	return fn.SetPerSite(func(site *fn.Site) fn.SetCall {
		c := newCompiler(site, false)
		return func(env *types.Env, args []types.Value) (fn.Rows, error) {
			values, err := f(call{compiler: c, env: env, args: args, options: c.defaults})
			return fn.RowsOf(values), err
		}
	})
}

func (c *call) subject() string { return c.args[0].Text() }

func (c *call) reject(format string, args ...any) {
	if c.err == nil {
		c.err = pgerror.New(pgerror.InvalidParameterValue, format, args...)
	}
}

// integer returns argument i, which is least if it was not given.
func (c *call) integer(i int, name string, least int) int {
	if i >= len(c.args) {
		return least
	}
	n := int(c.args[i].Int())
	if n < least {
		c.reject(`invalid value for parameter "%s": %d`, name, n)
	}
	return n
}

// start returns the offset of the character that argument i numbers. It may be
// beyond the subject's end, where nothing matches.
func (c *call) start(i int) int {
	s, offset := c.subject(), 0
	for n := c.integer(i, "start", 1); n > 1 && offset <= len(s); n-- {
		offset = after(s, offset)
	}
	return offset
}

// after returns the offset that follows the character at an offset, or the end.
func after(s string, offset int) int {
	_, size := utf8.DecodeRuneInString(s[offset:])
	return offset + max(size, 1)
}

// flags applies argument i to the options, and reports whether it has the g flag.
func (c *call) flags(i int) (global bool) {
	if i >= len(c.args) {
		return false
	}
	for _, letter := range c.args[i].Text() {
		if letter == 'g' {
			global = true
		} else if !c.options.Set(letter) {
			c.reject(`invalid regular expression option: "%c"`, letter)
		}
	}
	return global
}

// localFlags is flags for a function that has no use for g.
func (c *call) localFlags(i int, function string) {
	if c.flags(i) {
		c.reject(`%s() does not support the "global" option`, function)
	}
}

// each yields the groups of each match from an offset on, until yield returns false.
func (c *call) each(pattern string, from int, yield func([]regex.Span) bool) error {
	if c.err != nil {
		return c.err
	}
	re, err := c.compile(pattern, c.options)
	if err != nil {
		return err
	}
	m := re.Matcher(c.subject(), c.env)
	defer m.Close()
	for {
		groups, err := m.Find(from)
		if groups == nil || !yield(groups) {
			return err
		}
		if from = groups[0].End; groups[0].Start == from {
			from = after(c.subject(), from)
		}
	}
}

// nth returns a group of the nth match. Group 1 of a pattern with none is the whole match.
func (c *call) nth(pattern string, from, n, group int) (regex.Span, error) {
	span := regex.Span{Start: -1}
	err := c.each(pattern, from, func(groups []regex.Span) bool {
		if n--; n > 0 {
			return true
		}
		if group < len(groups) || group == 1 {
			span = groups[min(group, len(groups)-1)]
		}
		return false
	})
	return span, err
}

func (c *call) text(span regex.Span) types.Value {
	if !span.Matched() {
		return types.Null
	}
	return types.NewText(c.subject()[span.Start:span.End])
}

func (c *call) substring(pattern string) (types.Value, error) {
	span, err := c.nth(pattern, 0, 1, 1)
	return c.text(span), err
}
