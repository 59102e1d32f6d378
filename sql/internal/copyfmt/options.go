package copyfmt

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Format is one of the three formats.
type Format uint8

// The formats.
const (
	Text Format = iota
	CSV
	Binary
)

// Options are the checked options of a COPY.
type Options struct {
	Format Format
	// Freeze asks that the table be new in this transaction.
	Freeze bool

	delimiter, quote, escape byte
	null                     string
	header, matchHeader      bool
	encoding                 *charset.Encoding
	quoteAll                 bool

	forceQuote, forceNotNull, forceNull []string
}

// Column is a column of the data.
type Column struct {
	Name string
	Type *types.Type
}

// ParseOptions checks the options of a COPY FROM or, if from is false, a COPY TO.
func ParseOptions(list []*pg.Node, from bool, client *charset.Encoding) (*Options, error) {
	o := &Options{encoding: client}
	given := map[string]string{}
	for _, node := range list {
		d := node.GetDefElem()
		if _, twice := given[d.Defname]; twice {
			return nil, option.Repeated(d)
		}
		given[d.Defname] = option.Text(d.Arg)
		if err := o.read(d, from); err != nil {
			return nil, err.At(d.Location)
		}
	}
	if err := o.checkPlacement(given, from); err != nil {
		return nil, err
	}
	return o, o.setMarks(given)
}

func (o *Options) read(d *pg.DefElem, from bool) (err *pgerror.Error) {
	name, text := d.Defname, option.Text(d.Arg)
	var ok bool
	switch name {
	case "format":
		if o.Format, ok = map[string]Format{"text": Text, "csv": CSV, "binary": Binary}[text]; !ok {
			return pgerror.New(pgerror.InvalidParameterValue, `COPY format "%s" not recognized`, text)
		}
	case "freeze":
		freeze, invalid := option.Bool(d)
		o.Freeze, err = freeze, pgerror.As(invalid)
	case "header":
		o.matchHeader = strings.EqualFold(text, "match")
		header, invalid := option.Bool(d)
		if invalid != nil && !o.matchHeader {
			return pgerror.New(pgerror.SyntaxError, `header requires a Boolean value or "match"`)
		}
		if o.header = header || o.matchHeader; o.matchHeader && !from {
			return pgerror.New(pgerror.FeatureNotSupported, `cannot use "%s" with HEADER in COPY TO`, text)
		}
	case "encoding":
		if o.encoding = charset.Named(text); o.encoding == nil {
			return pgerror.New(pgerror.InvalidParameterValue, `argument to option "encoding" must be a valid encoding name`)
		}
	case "force_quote":
		if o.quoteAll = d.Arg.GetAStar() != nil; !o.quoteAll {
			o.forceQuote, err = columnList(d)
		}
	case "force_not_null":
		o.forceNotNull, err = columnList(d)
	case "force_null":
		o.forceNull, err = columnList(d)
	case "delimiter", "null", "quote", "escape":
		if d.Arg == nil {
			return pgerror.New(pgerror.SyntaxError, "%s requires a parameter", name)
		}
	default:
		return pgerror.New(pgerror.SyntaxError, `option "%s" not recognized`, name)
	}
	return err
}

func columnList(d *pg.DefElem) (names []string, _ *pgerror.Error) {
	if d.Arg.GetList() == nil {
		return nil, pgerror.New(pgerror.InvalidParameterValue, `argument to option "%s" must be a list of column names`, d.Defname)
	}
	for _, item := range d.Arg.GetList().Items {
		names = append(names, option.Text(item))
	}
	return names, nil
}

// checkPlacement refuses options that the format or the direction has no use for.
func (o *Options) checkPlacement(given map[string]string, from bool) error {
	has := func(name string) bool { _, ok := given[name]; return ok }
	if o.Format == Binary {
		for _, name := range []string{"delimiter", "null"} {
			if has(name) {
				return pgerror.New(pgerror.SyntaxError, "cannot specify %s in BINARY mode", strings.ToUpper(name))
			}
		}
		if o.header {
			return pgerror.New(pgerror.FeatureNotSupported, "cannot specify HEADER in BINARY mode")
		}
	}
	for _, name := range []string{"quote", "escape", "force_quote", "force_not_null", "force_null"} {
		words := strings.ReplaceAll(name, "_", " ")
		switch {
		case !has(name):
		case o.Format != CSV:
			return pgerror.New(pgerror.FeatureNotSupported, "COPY %s available only in CSV mode", words)
		case name == "force_quote" && from:
			return pgerror.New(pgerror.FeatureNotSupported, "COPY %s only available using COPY TO", words)
		case strings.HasSuffix(name, "null") && !from:
			return pgerror.New(pgerror.FeatureNotSupported, "COPY %s only available using COPY FROM", words)
		}
	}
	return nil
}

// setMarks settles the characters and the word that give the data its structure.
func (o *Options) setMarks(given map[string]string) error {
	o.delimiter, o.null = '\t', `\N`
	if o.Format == CSV {
		o.delimiter, o.null, o.quote = ',', "", '"'
	}
	if null, ok := given["null"]; ok {
		o.null = null
	}
	for name, mark := range map[string]*byte{"delimiter": &o.delimiter, "quote": &o.quote, "escape": &o.escape} {
		if text, ok := given[name]; ok {
			if len(text) != 1 {
				return pgerror.New(pgerror.FeatureNotSupported, "COPY %s must be a single one-byte character", name)
			}
			*mark = text[0]
		}
	}
	o.escape = cmp.Or(o.escape, o.quote)
	switch {
	case o.delimiter == '\r' || o.delimiter == '\n':
		return pgerror.New(pgerror.InvalidParameterValue, "COPY delimiter cannot be newline or carriage return")
	case strings.ContainsAny(o.null, "\r\n"):
		return pgerror.New(pgerror.InvalidParameterValue, "COPY null representation cannot use newline or carriage return")
	case o.Format != CSV && strings.IndexByte(`\.abcdefghijklmnopqrstuvwxyz0123456789`, o.delimiter) >= 0:
		return pgerror.New(pgerror.InvalidParameterValue, `COPY delimiter cannot be "%c"`, o.delimiter)
	case o.delimiter == o.quote:
		return pgerror.New(pgerror.InvalidParameterValue, "COPY delimiter and quote must be different")
	case strings.IndexByte(o.null, o.delimiter) >= 0:
		return pgerror.New(pgerror.FeatureNotSupported, "COPY delimiter must not appear in the NULL specification")
	case o.Format == CSV && strings.IndexByte(o.null, o.quote) >= 0:
		return pgerror.New(pgerror.FeatureNotSupported, "CSV quote character must not appear in the NULL specification")
	}
	return nil
}

// NamedColumns returns the columns that the FORCE options name.
func (o *Options) NamedColumns() []string {
	return slices.Concat(o.forceQuote, o.forceNotNull, o.forceNull)
}

// flags marks the columns that a FORCE option names.
func flags(clause string, names []string, columns []Column) ([]bool, error) {
	marked := make([]bool, len(columns))
	for _, name := range names {
		i := slices.IndexFunc(columns, func(c Column) bool { return c.Name == name })
		if i < 0 {
			return nil, pgerror.New(pgerror.InvalidColumnReference, `%s column "%s" not referenced by COPY`, clause, name)
		}
		marked[i] = true
	}
	return marked, nil
}
