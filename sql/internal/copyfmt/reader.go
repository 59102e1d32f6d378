package copyfmt

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Reader turns the data of a COPY FROM into rows.
type Reader struct {
	*Options
	env              *types.Env
	table            string
	columns          []Column
	notNull, nullToo []bool

	in      input
	failure error  // of the input, met while looking ahead
	special byte   // a record without it needs no unquoting
	newline string // how the first line ended
	started bool
	line    int64
	fields  []field
	arena   []byte
}

// NewReader returns a reader of rows for a table, whose name goes into errors.
// Start gives it the data.
func NewReader(o *Options, env *types.Env, table string, columns []Column) (r *Reader, err error) {
	r = &Reader{Options: o, env: env, table: table, columns: columns, special: '\\'}
	if o.Format == CSV {
		r.special = o.quote
	}
	if r.notNull, err = flags("FORCE_NOT_NULL", o.forceNotNull, columns); err != nil {
		return nil, err
	}
	r.nullToo, err = flags("FORCE_NULL", o.forceNull, columns)
	return r, err
}

// Start sets the source of the data, which Read consumes to its very end.
func (r *Reader) Start(source io.Reader) { r.in = input{source: source} }

// Read fills a row, or returns io.EOF. Its errors say where in the data they arose.
func (r *Reader) Read(row []types.Value) (err error) {
	if !r.started {
		r.started, err = true, r.readHeader()
	}
	switch {
	case err != nil:
	case r.Format == Binary:
		err = r.readBinary(row)
	default:
		err = r.readText(row)
	}
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return r.Locate(err)
}

// Locate adds the line last read to an error, unless it has one.
func (r *Reader) Locate(err error) error { return r.locate(err, "") }

func (r *Reader) locate(err error, more string) error {
	e := pgerror.As(err)
	if e == nil || strings.Contains(e.Where, "COPY "+r.table+", line ") {
		return err
	}
	located := *e
	located.Where = strings.TrimPrefix(fmt.Sprintf("%s\nCOPY %s, line %d%s", e.Where, r.table, r.line, more), "\n")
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

func (r *Reader) readHeader() error {
	if r.Format == Binary {
		return r.readBinaryHeader()
	}
	if err := r.in.decode(r.encoding); err != nil || !r.header {
		return err
	}
	record, plain, err := r.nextRecord()
	if err != nil || !r.matchHeader {
		return err
	}
	if err := r.split(record, plain); err != nil {
		return err
	}
	if len(r.fields) != len(r.columns) {
		return malformed("wrong number of fields in header line: got %d, expected %d", len(r.fields), len(r.columns))
	}
	for i, f := range r.fields {
		if want := r.columns[i].Name; f.null || f.text != want {
			return malformed(`column name mismatch in header line field %d: got "%s", expected "%s"`, i+1, f.text, want)
		}
	}
	return nil
}

func (r *Reader) readText(row []types.Value) error {
	record, plain, err := r.nextRecord()
	if err != nil {
		return err
	}
	if err := types.CheckText(asString(record)); err != nil {
		return pgerror.As(err).WithHint("If the data is not in UTF-8, name its encoding with the ENCODING option.")
	}
	if err := r.split(record, plain); err != nil {
		return r.locate(err, excerpt(asString(record)))
	}
	if len(r.fields) > len(r.columns) && len(r.columns)+len(record) > 0 {
		return r.locate(malformed("extra data after last expected column"), excerpt(asString(record)))
	}
	for i, col := range r.columns {
		if i == len(r.fields) {
			return r.locate(r.missing(col, asString(record)), excerpt(asString(record)))
		}
		f := r.fields[i]
		if f.null && !r.notNull[i] || !f.null && r.nullToo[i] && f.text == r.null {
			if row[i], err = col.Type.Admit(r.env, types.Null); err != nil {
				return r.locate(err, ", column "+col.Name+": null input")
			}
		} else if row[i], err = col.Type.Parse(r.env, f.text); err != nil {
			if len(r.fields) == 1 && len(r.columns) > 1 && r.otherDelimiter(f.text) != 0 {
				return r.locate(r.missing(r.columns[1], f.text), excerpt(f.text))
			}
			return r.locate(err, ", column "+col.Name+excerpt(f.text))
		}
	}
	return nil
}

func (r *Reader) missing(col Column, record string) error {
	e := malformed(`missing data for column "%s"`, col.Name)
	if c := r.otherDelimiter(record); c != 0 {
		return e.WithHint("The line seems to be separated by %q. If so, name that with the DELIMITER option.", c)
	}
	return e
}

// otherDelimiter returns a usual delimiter that would give the record one field a column, or zero.
func (r *Reader) otherDelimiter(record string) rune {
	for _, c := range ",;\t|" {
		if c != rune(r.delimiter) && strings.Count(record, string(c)) == len(r.columns)-1 {
			return c
		}
	}
	return 0
}
