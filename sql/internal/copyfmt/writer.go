package copyfmt

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Writer turns rows into the data of a COPY TO.
type Writer struct {
	*Options
	env     *types.Env
	columns []Column
	quoted  []bool
	special [256]bool // bytes that need an escape or quotes
	scratch []byte
}

// NewWriter returns a writer of rows with the given columns.
func NewWriter(o *Options, env *types.Env, columns []Column) (*Writer, error) {
	quoted, err := flags("FORCE_QUOTE", o.forceQuote, columns)
	w := &Writer{Options: o, env: env, columns: columns, quoted: quoted}
	special := controls + `\`
	if o.Format == CSV {
		special = "\r\n" + string(o.quote)
	}
	for _, c := range append([]byte(special), o.delimiter) {
		w.special[c] = true
	}
	for _, col := range columns {
		if o.Format == Binary && col.Type.Codec().Send == nil {
			return nil, pgerror.New(pgerror.UndefinedFunction, "no binary output function available for type %s", col.Type)
		}
	}
	return w, err
}

// Header returns what comes before the rows, which may be nothing.
func (w *Writer) Header() ([]byte, error) {
	if w.Format == Binary {
		return append([]byte(signature), make([]byte, 8)...), nil
	}
	if !w.header {
		return nil, nil
	}
	var line []byte
	for i, col := range w.columns {
		if i > 0 {
			line = append(line, w.delimiter)
		}
		line = w.protect(append(line, col.Name...), len(line), false)
	}
	return w.encoding.Encode(append(line, '\n'), 0)
}

// Trailer returns what comes after the rows, which may be nothing.
func (w *Writer) Trailer() []byte {
	if w.Format == Binary {
		return []byte{0xFF, 0xFF}
	}
	return nil
}

// AppendRow appends one row.
func (w *Writer) AppendRow(dst []byte, row []types.Value) ([]byte, error) {
	if w.Format == Binary {
		return w.appendBinary(dst, row), nil
	}
	start := len(dst)
	for i, v := range row {
		if i > 0 {
			dst = append(dst, w.delimiter)
		}
		if v.IsNull() {
			dst = append(dst, w.null...)
		} else {
			dst = w.protect(w.columns[i].Type.Format(w.env, dst, v), len(dst), w.quoteAll || w.quoted[i])
		}
	}
	return w.encoding.Encode(append(dst, '\n'), start)
}

// protect escapes or quotes the value in dst[start:], if it could be misread.
func (w *Writer) protect(dst []byte, start int, force bool) []byte {
	value := dst[start:]
	if w.Format == CSV {
		force = force || string(value) == w.null || len(w.columns) == 1 && string(value) == endMarker
	}
	if !force && !slices.ContainsFunc(value, func(c byte) bool { return w.special[c] }) {
		return dst
	}
	w.scratch, dst = append(w.scratch[:0], value...), dst[:start]
	if w.Format == CSV {
		dst = append(dst, w.quote)
		for _, c := range w.scratch {
			if c == w.quote || c == w.escape {
				dst = append(dst, w.escape)
			}
			dst = append(dst, c)
		}
		return append(dst, w.quote)
	}
	for _, c := range w.scratch {
		if w.special[c] {
			dst = append(dst, '\\')
			if i := strings.IndexByte(controls, c); i >= 0 {
				c = controlLetters[i]
			}
		}
		dst = append(dst, c)
	}
	return dst
}
