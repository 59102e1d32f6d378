package copyfmt

import (
	"fmt"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// parser turns records into rows.
type parser struct {
	*Options
	env              *types.Env
	table            string
	columns          []Column
	notNull, nullToo []bool

	line   int64 // where the present row ends
	fields []field
	arena  []byte
}

func (p *parser) parse(rec record, row []types.Value) (err error) {
	text := asString(rec.text)
	if err := types.CheckText(text); err != nil {
		return pgerror.As(err).WithHint("If the data is not in UTF-8, name its encoding with the ENCODING option.")
	}
	if err := p.split(rec.text, rec.plain); err != nil {
		return p.locate(err, excerpt(text))
	}
	if len(p.fields) > len(p.columns) && len(p.columns)+len(text) > 0 {
		return p.locate(malformed("extra data after last expected column"), excerpt(text))
	}
	for i, col := range p.columns {
		if i == len(p.fields) {
			return p.locate(p.missing(col, text), excerpt(text))
		}
		f := p.fields[i]
		if f.null && !p.notNull[i] || !f.null && p.nullToo[i] && f.text == p.null {
			if row[i], err = col.Type.Admit(p.env, types.Null); err != nil {
				return p.locate(err, ", column "+col.Name+": null input")
			}
		} else if row[i], err = col.Type.Parse(p.env, f.text); err != nil {
			if len(p.fields) == 1 && len(p.columns) > 1 && p.otherDelimiter(f.text) != 0 {
				return p.locate(p.missing(p.columns[1], f.text), excerpt(f.text))
			}
			return p.locate(err, ", column "+col.Name+excerpt(f.text))
		}
	}
	return nil
}

func (p *parser) missing(col Column, record string) error {
	e := malformed(`missing data for column "%s"`, col.Name)
	if c := p.otherDelimiter(record); c != 0 {
		return e.WithHint("The line seems to be separated by %q. If so, name that with the DELIMITER option.", c)
	}
	return e
}

// otherDelimiter returns a usual delimiter that would give the record one field a column, or zero.
func (p *parser) otherDelimiter(record string) rune {
	for _, c := range ",;\t|" {
		if c != rune(p.delimiter) && strings.Count(record, string(c)) == len(p.columns)-1 {
			return c
		}
	}
	return 0
}

func (p *parser) locate(err error, more string) error {
	e := pgerror.As(err)
	if e == nil || strings.Contains(e.Where, "COPY "+p.table+", line ") {
		return err
	}
	located := *e
	located.Where = strings.TrimPrefix(fmt.Sprintf("%s\nCOPY %s, line %d%s", e.Where, p.table, p.line, more), "\n")
	return &located
}

// excerpt quotes the start of a value or a line.
func excerpt(s string) string {
	const most = 100
	if len(s) > most {
		s = s[:most] + "..."
	}
	return `: "` + strings.ToValidUTF8(s, "") + `"`
}
