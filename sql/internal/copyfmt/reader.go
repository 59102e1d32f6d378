package copyfmt

import (
	"errors"
	"io"

	"github.com/sqld/sqld/sql/internal/types"
)

// Reader turns the data of a COPY FROM into rows.
type Reader struct {
	parser

	in      input
	failure error  // of the input, met while looking ahead
	special byte   // a record without it needs no unquoting
	newline string // how the first line ended
	started bool
	// scanned counts the lines that have been taken from the input.
	scanned int64
	ahead   readAhead
}

// NewReader returns a reader of rows for a table, whose name goes into errors.
// Start gives it the data.
func NewReader(o *Options, env *types.Env, table string, columns []Column) (r *Reader, err error) {
	r = &Reader{parser: parser{Options: o, env: env, table: table, columns: columns}, special: '\\'}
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
	case r.ahead.allowed && r.scanned >= aheadAfter:
		err = r.readAhead(row)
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

func (r *Reader) readHeader() error {
	if r.Format == Binary {
		return r.readBinaryHeader()
	}
	if err := r.in.decode(r.encoding); err != nil || !r.header {
		return err
	}
	header, err := r.nextRecord()
	if r.line = r.scanned; err != nil || !r.matchHeader {
		return err
	}
	if err := r.split(header.text, header.plain); err != nil {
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
	rec, err := r.nextRecord()
	if r.line = r.scanned; err != nil {
		return err
	}
	return r.parse(rec, row)
}
