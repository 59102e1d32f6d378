package sqllogic

import (
	"slices"
	"strings"
)

const separator = "----"

// record is one block of a script. A block of comments has no header.
type record struct {
	line     int
	preamble []string // comments and conditions
	header   []string // the words of a line such as "query IT rowsort"
	sql      []string
	answer   []string // what follows the separator, or nil if there is none
}

func parseScript(text string) []*record {
	var records []*record
	var r *record
	for i, line := range strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n") {
		if line == "" {
			r = nil
			continue
		}
		if r == nil {
			r = &record{line: i + 1}
			records = append(records, r)
		}
		r.add(line)
	}
	return records
}

func (r *record) add(line string) {
	switch {
	case r.header == nil && (line[0] == '#' || strings.HasPrefix(line, "skipif ") || strings.HasPrefix(line, "onlyif ")):
		r.preamble = append(r.preamble, line)
	case r.header == nil:
		r.header = strings.Fields(line)
	case r.answer != nil:
		r.answer = append(r.answer, line)
	case line == separator:
		r.answer = []string{}
	default:
		r.sql = append(r.sql, line)
	}
}

func (r *record) word(i int) string {
	if i < len(r.header) {
		return r.header[i]
	}
	return ""
}

func (r *record) has(option string) bool { return slices.Contains(r.header, option) }

// appliesTo reports whether the record's conditions hold for an engine that goes by these names.
func (r *record) appliesTo(names []string) bool {
	for _, line := range r.preamble {
		if words := strings.Fields(line); line[0] != '#' && len(words) > 1 &&
			slices.Contains(names, words[1]) != (words[0] == "onlyif") {
			return false
		}
	}
	return true
}

func (r *record) String() string {
	lines := slices.Clone(r.preamble)
	if r.header != nil {
		lines = append(append(lines, strings.Join(r.header, " ")), r.sql...)
	}
	if r.answer != nil {
		lines = append(append(lines, separator), r.answer...)
	}
	return strings.Join(lines, "\n") + "\n"
}

func formatScript(records []*record) string {
	blocks := make([]string, len(records))
	for i, r := range records {
		blocks[i] = r.String()
	}
	return strings.Join(blocks, "\n")
}
