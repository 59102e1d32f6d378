package explain

import (
	"fmt"
	"strings"
)

func (o Options) text(root *step) []string {
	lines := o.appendStep(nil, root, 0, "")
	if o.Summary {
		lines = append(lines, fmt.Sprintf("Planning Time: %.3f ms", milliseconds(o.Planning, 1)))
	}
	if o.Summary && o.Actual != nil {
		lines = append(lines, fmt.Sprintf("Execution Time: %.3f ms", milliseconds(o.Execution, 1)))
	}
	return lines
}

func (o Options) appendStep(lines []string, s *step, indent int, arrow string) []string {
	if s.label != "" {
		lines, indent = append(lines, strings.Repeat(" ", indent)+s.label), indent+2
	}
	lines = append(lines, strings.Repeat(" ", indent)+arrow+s.title+o.figures(s))
	indent += len(arrow) + 2
	for _, d := range s.details {
		lines = append(lines, strings.Repeat(" ", indent)+d.name+": "+d.text)
	}
	for _, input := range s.inputs {
		lines = o.appendStep(lines, input, indent, "->  ")
	}
	return lines
}

func (o Options) figures(s *step) (text string) {
	if e := s.node.Estimated(); o.Costs {
		text = fmt.Sprintf("  (cost=0.00..%.2f rows=%.0f width=%d)", e.Cost, e.Rows, width(s))
	}
	if o.Actual == nil {
		return text
	}
	a := o.Actual(s.node)
	switch {
	case a.Loops == 0:
		return text
	case o.Timing:
		return text + fmt.Sprintf(" (actual time=%.3f..%.3f rows=%d loops=%d)",
			milliseconds(a.Startup, a.Loops), milliseconds(a.Total, a.Loops), a.Rows/a.Loops, a.Loops)
	}
	return text + fmt.Sprintf(" (actual rows=%d loops=%d)", a.Rows/a.Loops, a.Loops)
}

// width guesses the bytes in a row. Tools that read plans expect it.
func width(s *step) (bytes int) {
	const varying = 32
	for _, c := range s.node.Outputs() {
		if c.Type.Len > 0 {
			bytes += int(c.Type.Len)
		} else {
			bytes += varying
		}
	}
	return bytes
}
