package text

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	fn.Operator("||", fn.Stable("textanycat(text, anynonarray) text", fn.PerSite(concatenateAny)))
	fn.Operator("||", fn.Stable("anytextcat(anynonarray, text) text", fn.PerSite(concatenateAny)))
	fn.Stable("concat(variadic any) text", fn.PerSite(func(site *fn.Site) fn.Call {
		return func(env *types.Env, args []types.Value) (types.Value, error) { return join(env, site, "", args, 0) }
	})).AcceptNulls()
	fn.Stable("concat_ws(text, variadic any) text", fn.PerSite(func(site *fn.Site) fn.Call {
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			if args[0].IsNull() {
				return types.Null, nil
			}
			return join(env, site, args[0].Text(), args, 1)
		}
	})).AcceptNulls()
	fn.Stable("format(text) text", fn.PerSite(format)).AcceptNulls()
	fn.Stable("format(text, variadic any) text", fn.PerSite(format)).AcceptNulls()

	fn.Immutable("quote_ident(text) text", fn.Pure1(parser.QuoteIdent))
	fn.Immutable("quote_literal(text) text", fn.Raw(quoteNullable))
	fn.Stable("quote_literal(anyelement) text", fn.PerSite(quoteAny))
	fn.Immutable("quote_nullable(text) text", fn.Raw(quoteNullable)).AcceptNulls()
	fn.Stable("quote_nullable(anyelement) text", fn.PerSite(quoteAny)).AcceptNulls()
}

func quoteNullable(_ *types.Env, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.NewText("NULL"), nil
	}
	return types.NewText(parser.QuoteLiteral(args[0].Text())), nil
}

// concatenateAny is || with a side that is not text.
func concatenateAny(site *fn.Site) fn.Call {
	left, right := textCaster(site.Args[0]), textCaster(site.Args[1])
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		// A value's size in memory leaves room for the digits of a number.
		out, err := left(env, make([]byte, 0, args[0].Size()+args[1].Size()-types.Null.Size()), args[:1])
		if err != nil {
			return types.Null, err
		}
		out, err = right(env, out, args[1:])
		return types.NewBytes(out), cmp.Or(err, types.CheckLength(len(out)))
	}
}

func quoteAny(site *fn.Site) fn.Call {
	cast := textCaster(site.Args[0])
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return quoteNullable(env, args)
		}
		s, err := cast(env, nil, args)
		return types.NewText(parser.QuoteLiteral(string(s))), err
	}
}

// textCaster appends its one argument cast to text. For a few types that differs
// from the text form: true is not t.
func textCaster(t *types.Type) func(env *types.Env, dst []byte, arg []types.Value) ([]byte, error) {
	t = t.Underlying()
	cast := fn.FindCast(t, types.Text)
	if cast == nil || cast.Func == nil {
		return func(env *types.Env, dst []byte, arg []types.Value) ([]byte, error) {
			return t.Format(env, dst, arg[0]), nil
		}
	}
	call := cast.Func.Body.Scalar(&fn.Site{Args: []*types.Type{t}, Result: types.Text, Constants: []*types.Value{nil}})
	return func(env *types.Env, dst []byte, arg []types.Value) ([]byte, error) {
		v, err := call(env, arg)
		if err != nil {
			return nil, err
		}
		return append(dst, v.Text()...), nil
	}
}

// variadic is the arguments of a variadic "any" parameter.
type variadic struct {
	values []types.Value
	// kinds has the type of each value, or only the one that they all have.
	kinds []*types.Type
}

// variadicFrom returns the arguments from first on. It returns false if they are
// a NULL array.
func variadicFrom(site *fn.Site, args []types.Value, first int) (variadic, bool) {
	switch {
	case !site.Spread:
		return variadic{args[first:], site.Args[first:]}, true
	case args[first].IsNull():
		return variadic{}, false
	}
	return variadic{args[first].Array().Elems, []*types.Type{site.Args[first].Underlying().Elem}}, true
}

func (v variadic) format(env *types.Env, dst []byte, i int) []byte {
	return v.kinds[min(i, len(v.kinds)-1)].Format(env, dst, v.values[i])
}

func join(env *types.Env, site *fn.Site, separator string, args []types.Value, first int) (types.Value, error) {
	parts, ok := variadicFrom(site, args, first)
	if !ok {
		return types.Null, nil
	}
	joined, before := make([]byte, 0, 32), ""
	for i, v := range parts.values {
		if v.IsNull() {
			continue
		}
		joined, before = parts.format(env, append(joined, before...), i), separator
		if err := types.CheckLength(len(joined)); err != nil {
			return types.Null, err
		}
	}
	return types.NewBytes(joined), nil
}

func format(site *fn.Site) fn.Call {
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.Null, nil
		}
		f := formatter{env: env, rest: args[0].Text()}
		f.args, _ = variadicFrom(site, args, 1)
		for {
			literal, rest, found := strings.Cut(f.rest, "%")
			if f.out, f.rest = append(f.out, literal...), rest; !found {
				return types.NewBytes(f.out), nil
			}
			if err := f.specifier(); err != nil {
				return types.Null, err
			}
		}
	}
}

// formatter carries out format's specifiers, which are %[n$][-][width|*[n$]]type.
type formatter struct {
	env  *types.Env
	args variadic
	// next is the argument that a specifier without a position takes.
	next int
	rest string
	out  []byte
}

const percentHint = `For a single "%%" use "%%%%".`

func (f *formatter) accept(prefix string) (ok bool) {
	f.rest, ok = strings.CutPrefix(f.rest, prefix)
	return ok
}

// number reads digits, and returns -1 if there are none.
func (f *formatter) number() (int64, error) {
	rest := strings.TrimLeft(f.rest, "0123456789")
	digits := f.rest[:len(f.rest)-len(rest)]
	if f.rest = rest; digits == "" {
		return -1, nil
	}
	n, err := strconv.ParseInt(digits, 10, 32)
	if err != nil {
		return 0, pgerror.New(pgerror.NumericValueOutOfRange, "number is out of range")
	}
	return n, nil
}

// position reads n$, and returns 0 if that is not what comes next.
func (f *formatter) position() (int, error) {
	start := f.rest
	switch n, err := f.number(); {
	case err != nil:
		return 0, err
	case n < 0 || !f.accept("$"):
		f.rest = start
		return 0, nil
	case n == 0:
		return 0, invalidParameter("format specifies argument 0, but arguments are numbered from 1")
	default:
		return int(n), nil
	}
}

// argument returns the text of the argument at a position, or of the next one.
func (f *formatter) argument(position int) (types.Value, error) {
	f.next = cmp.Or(position, f.next+1)
	switch {
	case f.next > len(f.args.values):
		return types.Null, invalidParameter("too few arguments for format()")
	case f.args.values[f.next-1].IsNull():
		return types.Null, nil
	}
	return types.NewBytes(f.args.format(f.env, nil, f.next-1)), nil
}

// width returns a negative width for a field that is aligned left.
func (f *formatter) width() (width int64, err error) {
	left := false
	for f.accept("-") {
		left = true
	}
	if f.accept("*") {
		width, err = f.widthArgument()
	} else {
		width, err = f.number()
		width = max(width, 0)
	}
	if left && width > 0 {
		width = -width
	}
	return width, err
}

func (f *formatter) widthArgument() (int64, error) {
	position, err := f.position()
	if err != nil {
		return 0, err
	}
	if n, _ := f.number(); n >= 0 {
		return 0, invalidParameter(`width argument position must be ended by "$"`)
	}
	v, err := f.argument(position)
	if err != nil || v.IsNull() {
		return 0, err
	}
	if v, err = types.Int4.Parse(f.env, v.Text()); v.Int() == math.MinInt32 {
		err = pgerror.New(pgerror.NumericValueOutOfRange, "number is out of range")
	}
	return v.Int(), err
}

func (f *formatter) specifier() error {
	if f.accept("%") {
		f.out = append(f.out, '%')
		return nil
	}
	position, err := f.position()
	if err != nil {
		return err
	}
	width, err := f.width()
	if err != nil {
		return err
	}
	s, err := f.convert(position)
	if err != nil {
		return err
	}
	missing := int(max(max(width, -width)-length(s), 0))
	if err := types.CheckLength(len(f.out) + len(s) + missing); err != nil {
		return err
	}
	if padding := strings.Repeat(" ", missing); width < 0 {
		f.out = append(append(f.out, s...), padding...)
	} else {
		f.out = append(append(f.out, padding...), s...)
	}
	return nil
}

func (f *formatter) convert(position int) (string, error) {
	kind, size := utf8.DecodeRuneInString(f.rest)
	switch f.rest = f.rest[size:]; {
	case size == 0:
		return "", invalidParameter("unterminated format() type specifier").WithHint(percentHint)
	case !strings.ContainsRune("sIL", kind):
		return "", invalidParameter(`unrecognized format() type specifier "%c"`, kind).WithHint(percentHint)
	}
	switch v, err := f.argument(position); {
	case err != nil:
		return "", err
	case kind == 'L':
		v, err = quoteNullable(f.env, []types.Value{v})
		return v.Text(), err
	case kind == 'I' && v.IsNull():
		return "", pgerror.New(pgerror.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier")
	case kind == 'I':
		return parser.QuoteIdent(v.Text()), nil
	case v.IsNull():
		return "", nil
	default:
		return v.Text(), nil
	}
}
