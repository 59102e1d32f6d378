package types

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	enumCodec = Codec{
		Layout: LayoutBytes, Stable: true, Parse: parseEnum, Format: formatEnum, Send: formatEnum,
		Receive: func(t *Type, env *Env, data []byte) (Value, error) { return parseEnum(t, env, string(data)) },
	}
}

// LabelKey returns a key for a label between those with the keys before and
// after. Either is empty at that end of the enum.
func LabelKey(before, after string) string {
	// Keys are fractions in base 256. None ends in a zero, so there is always
	// room beneath one.
	var key []byte
	for i := 0; ; i++ {
		low, high := 0, 256
		if i < len(before) {
			low = int(before[i])
		}
		if i < len(after) {
			high = int(after[i])
		}
		switch {
		case high-low > 1 && after == "":
			return string(append(key, byte(low+1)))
		case high-low > 1:
			return string(append(key, byte((low+high)/2)))
		case high > low:
			after = ""
		}
		key = append(key, byte(low))
	}
}

// LabelIndex returns the position in t.Labels of an enum's value, and whether it is there.
func (t *Type) LabelIndex(v Value) (int, bool) {
	return slices.BinarySearchFunc(t.Labels, v.Text(), func(l Label, key string) int { return strings.Compare(l.Key, key) })
}

func parseEnum(t *Type, _ *Env, text string) (Value, error) {
	for _, l := range t.Labels {
		if l.Name == text {
			return NewText(l.Key), nil
		}
	}
	return Null, pgerror.New(pgerror.InvalidTextRepresentation, `invalid input value for enum %s: "%s"`, t, text)
}

func formatEnum(t *Type, env *Env, dst []byte, v Value) []byte {
	if i, ok := t.LabelIndex(v); ok {
		return append(dst, t.Labels[i].Name...)
	}
	// The label was added after t was read from the catalog.
	if env.Session != nil {
		if newer := env.Session.Type(t.OID); newer != nil {
			if i, ok := newer.LabelIndex(v); ok {
				return append(dst, newer.Labels[i].Name...)
			}
		}
	}
	panic(pgerror.Internal("invalid internal value for enum %s: %x", t, v.Text()))
}
