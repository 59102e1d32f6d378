package tuple

import (
	"fmt"
	"strconv"
	"strings"
)

// Format renders a tuple for people, as in (1, "a", null). Bytes that do not
// parse are shown in hexadecimal after a question mark.
func Format(b []byte) string {
	var parts []string
	for len(b) > 0 {
		e, rest, err := Next(b)
		if err != nil {
			parts = append(parts, fmt.Sprintf("?%x", b))
			break
		}
		parts, b = append(parts, e.String()), rest
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// String renders the element for people.
func (e Element) String() string {
	switch e.Kind() {
	case Bytes:
		return "b" + strconv.Quote(string(e.Data(nil)))
	case String:
		return strconv.Quote(string(e.Data(nil)))
	case Int:
		if e[0] >= codeIntZero {
			return strconv.FormatUint(e.Uint(), 10)
		}
		return "-" + strconv.FormatUint(-e.Uint(), 10)
	case Float:
		return strconv.FormatFloat(float64(e.Float()), 'e', -1, 32)
	case Double:
		return strconv.FormatFloat(e.Double(), 'e', -1, 64)
	case Bool:
		return strconv.FormatBool(e.Bool())
	case Versionstamp:
		return fmt.Sprintf("@%x", e.Versionstamp())
	default:
		return "null"
	}
}
