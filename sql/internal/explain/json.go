package explain

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// object is the members of a JSON object, in order.
type object []string

func (o *object) raw(name, format string, args ...any) {
	*o = append(*o, quote(name)+":"+fmt.Sprintf(format, args...))
}

func (o *object) text(name, value string) {
	if value != "" {
		o.raw(name, "%s", quote(value))
	}
}

func (o object) String() string { return "{" + strings.Join(o, ",") + "}" }

func quote(s string) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return text.String()
}

func (o Options) json(root *step) string {
	var top object
	top.raw("Plan", "%s", o.jsonStep(root))
	if o.Summary {
		top.raw("Planning Time", "%.3f", milliseconds(o.Planning, 1))
	}
	if o.Summary && o.Actual != nil {
		top.raw("Execution Time", "%.3f", milliseconds(o.Execution, 1))
	}
	var indented bytes.Buffer
	_ = json.Indent(&indented, []byte("["+top.String()+"]"), "", "  ") // the text is valid
	return indented.String()
}

func (o Options) jsonStep(s *step) string {
	var members object
	members.text("Node Type", s.kind)
	members.text("Subplan Name", s.label)
	members.text("Index Name", s.index)
	members.text("Relation Name", s.relation)
	if e := s.node.Estimated(); o.Costs {
		members.raw("Startup Cost", "0.00")
		members.raw("Total Cost", "%.2f", e.Cost)
		members.raw("Plan Rows", "%.0f", e.Rows)
		members.raw("Plan Width", "%d", width(s))
	}
	if o.Actual != nil {
		a := o.Actual(s.node)
		if o.Timing {
			members.raw("Actual Startup Time", "%.3f", milliseconds(a.Startup, a.Loops))
			members.raw("Actual Total Time", "%.3f", milliseconds(a.Total, a.Loops))
		}
		members.raw("Actual Rows", "%d", a.Rows/max(a.Loops, 1))
		members.raw("Actual Loops", "%d", a.Loops)
	}
	for _, d := range s.details {
		members.text(d.name, d.text)
	}
	var inputs []string
	for _, input := range s.inputs {
		inputs = append(inputs, o.jsonStep(input))
	}
	if inputs != nil {
		members.raw("Plans", "[%s]", strings.Join(inputs, ","))
	}
	return members.String()
}
