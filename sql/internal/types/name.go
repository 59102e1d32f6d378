package types

import (
	"strings"
	"unicode/utf8"
)

// Declaration returns t as a column definition spells it, modifier included,
// which is also what format_type gives. The types that the SQL standard does
// not name are spelled by identifier, which may quote and qualify them; if it
// is nil they get their bare names.
func (t *Type) Declaration(identifier func(*Type) string) string {
	if t.IsArray() && t.SQLName == "" {
		return t.Elem.Declaration(identifier) + "[]"
	}
	name := t.SQLName
	switch {
	case t.Mod == NoMod && t.Is(BPChar):
		return "bpchar" // character alone would mean character(1)
	case t.Mod == NoMod && t.Is(Bit):
		return `"bit"`
	case name != "":
	case identifier == nil || t.Is(Bit) || t.Is(Numeric) || t.Is(Interval):
		name = t.Name
	default:
		name = identifier(t)
	}
	if t.Mod == NoMod || t.codec.FormatMod == nil {
		return name
	}
	mod := t.codec.FormatMod(t.Mod)
	if i := strings.Index(name, " with"); i >= 0 && t.Category == CategoryDateTime {
		return name[:i] + mod + name[i:]
	}
	return name + mod
}

// MaxNameLength is the most bytes of an identifier, and of a value of the type name.
const MaxNameLength = 63

// ClipName cuts a name down to n bytes, between characters.
func ClipName(name string, n int) string {
	if len(name) <= n {
		return name
	}
	for n > 0 && !utf8.RuneStart(name[n]) {
		n--
	}
	return name[:n]
}
