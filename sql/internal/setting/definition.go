package setting

import (
	"iter"
	"math"
	"slices"
	"strings"
)

// Kind is the type of a setting, as pg_settings names it.
type Kind string

// The kinds of setting.
const (
	Bool    Kind = "bool"
	Integer Kind = "integer"
	Real    Kind = "real"
	Enum    Kind = "enum"
	String  Kind = "string"
)

// Context says who may change a setting, as pg_settings names it.
type Context string

// The contexts. The last two are beyond a session's reach.
const (
	User       Context = "user"
	Superuser  Context = "superuser"
	Postmaster Context = "postmaster"
	Internal   Context = "internal"
)

// Definition describes a setting.
type Definition struct {
	Name, Description string
	Kind              Kind
	Context           Context
	Default           string
	Unit              string
	Min, Max          float64
	Options           []string
	// Reported settings are sent to the client whenever they change.
	Reported bool
	// Hidden settings are left out of SHOW ALL and pg_settings.
	Hidden bool

	list     listing
	only     []string // if set, the values that are implemented
	resists  bool     // RESET ALL leaves it alone
	perBlock bool     // each transaction starts it anew
	index    int
}

// listing says whether SET takes several values, and how it joins them.
type listing uint8

const (
	single listing = iota
	plainList
	identifierList
)

var (
	definitions []*Definition
	byName      = map[string]*Definition{}
)

// Definitions yields the built-in settings in the order of their names.
func Definitions() iter.Seq[*Definition] {
	return slices.Values(slices.SortedFunc(slices.Values(definitions), func(a, b *Definition) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	}))
}

func define(d Definition) *Definition {
	d.Context, d.index = User, len(definitions)
	definitions, byName[strings.ToLower(d.Name)] = append(definitions, &d), &d
	return &d
}

func boolean(name, value string) *Definition {
	return define(Definition{Name: name, Kind: Bool, Default: value})
}

func integer(name, value, unit string, least, most float64) *Definition {
	return define(Definition{Name: name, Kind: Integer, Default: value, Unit: unit, Min: least, Max: most})
}

func duration(name, value string) *Definition { return integer(name, value, "ms", 0, math.MaxInt32) }

func number(name, value string, least, most float64) *Definition {
	return define(Definition{Name: name, Kind: Real, Default: value, Min: least, Max: most})
}

func enum(name, value string, options ...string) *Definition {
	return define(Definition{Name: name, Kind: Enum, Default: value, Options: options})
}

func text(name, value string) *Definition {
	return define(Definition{Name: name, Kind: String, Default: value})
}

func (d *Definition) in(c Context) *Definition       { d.Context = c; return d }
func (d *Definition) says(about string) *Definition  { d.Description = about; return d }
func (d *Definition) reported() *Definition          { d.Reported = true; return d }
func (d *Definition) takes(list listing) *Definition { d.list = list; return d }
func (d *Definition) hidden() *Definition            { d.Hidden, d.resists = true, true; return d }
func (d *Definition) perTransaction() *Definition    { d.perBlock, d.resists = true, true; return d }

// implementedFor refuses every value but the default and the given ones.
func (d *Definition) implementedFor(values ...string) *Definition {
	d.only = append(values, d.Default)
	return d
}
