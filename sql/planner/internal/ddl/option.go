package ddl

import (
	"errors"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// options are the named arguments of a statement.
type options map[string]*pg.DefElem

func optionsOf(nodes []*pg.Node) options {
	o := options{}
	for _, n := range nodes {
		d := n.GetDefElem()
		if o[d.Defname] != nil {
			panic(option.Repeated(d))
		}
		o[d.Defname] = d
	}
	return o
}

// text returns an option's value, or "" if it was not given.
func (o options) text(name string) string {
	if d := o[name]; d != nil && d.Arg != nil {
		return optionText(d)
	}
	return ""
}

// flag stores a boolean option, if it was given.
func (o options) flag(name string, to *bool) {
	if d := o[name]; d != nil {
		*to = must(option.Bool(d))
	}
}

// optionText returns "true" for an option without a value.
func optionText(d *pg.DefElem) string {
	if d.Arg == nil {
		return "true"
	}
	return option.Text(d.Arg)
}

// optionName returns a value that is the dotted name of something.
func optionName(d *pg.DefElem) []*pg.Node {
	if d.Arg.GetString_() != nil {
		return []*pg.Node{d.Arg}
	}
	names := typeName(d.Arg).Names
	if len(names) == 0 {
		fail(pgerror.SyntaxError, "argument of %s must be a name", d.Defname)
	}
	return names
}

func optionType(d *pg.DefElem) *pg.TypeName {
	if name := d.Arg.GetTypeName(); name != nil {
		return name
	}
	return &pg.TypeName{Names: optionName(d), Typemod: -1, Location: -1}
}

func optionInt(d *pg.DefElem) int64 {
	n, err := strconv.ParseInt(optionText(d), 10, 64)
	if errors.Is(err, strconv.ErrRange) {
		fail(pgerror.NumericValueOutOfRange, `value "%s" is out of range for type bigint`, optionText(d))
	} else if err != nil {
		panic(types.Int8.InvalidText(optionText(d)))
	}
	return n
}
