package types

import "strings"

// boolSpellings may be cut short, down to the length that keeps them distinct.
var boolSpellings = [...]struct {
	word     string
	shortest int
	value    bool
}{
	{"true", 1, true}, {"false", 1, false}, {"yes", 1, true}, {"no", 1, false},
	{"on", 2, true}, {"off", 2, false}, {"1", 1, true}, {"0", 1, false},
}

// ParseBool reads a boolean as values, settings and storage parameters spell it.
func ParseBool(text string) (value, ok bool) {
	for _, known := range boolSpellings {
		if known.shortest <= len(text) && len(text) <= len(known.word) && strings.EqualFold(text, known.word[:len(text)]) {
			return known.value, true
		}
	}
	return false, false
}
