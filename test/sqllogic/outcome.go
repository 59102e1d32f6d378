package sqllogic

import (
	"crypto/md5"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// outcome is what a server answered to one record.
type outcome struct {
	err     *pgconn.PgError
	count   int64
	columns []pgconn.FieldDescription
	rows    [][][]byte
	notices []string
}

var builtinTypes = pgtype.NewMap()

// setLines makes the outcome one column of text.
func (o *outcome) setLines(lines []string) {
	o.columns, o.rows = []pgconn.FieldDescription{{DataTypeOID: pgtype.TextOID}}, nil
	for _, line := range lines {
		o.rows = append(o.rows, [][]byte{[]byte(line)})
	}
}

// answered returns the record as it would be if it expected the outcome. Where
// the format has several ways to say that, it takes the one that r took.
func (r *record) answered(o outcome) *record {
	next := *r
	switch {
	case o.err != nil:
		next.header = []string{r.word(0), "error", o.err.Code}
		if r.word(0) == "query" {
			next.answer = nil
		}
	case r.word(0) == "query":
		next.setRows(o)
	case r.word(1) == "count":
		next.header = []string{r.word(0), "count", strconv.FormatInt(o.count, 10)}
	default:
		next.header = []string{r.word(0), "ok"}
	}
	return &next
}

// accepts reports whether got, which came from answered, is what r expects.
func (r *record) accepts(got *record) bool {
	if r.word(1) == "error" && r.word(2) == "" {
		return got.word(1) == "error" && got.word(2) != "XX000"
	}
	return slices.Equal(r.header, got.header) && slices.Equal(r.answer, got.answer)
}

func (r *record) setRows(o outcome) {
	if r.has("notices") {
		o.setLines(o.notices)
	}
	r.setKinds(o.columns)
	rows := make([][]string, len(o.rows))
	for i, row := range o.rows {
		for j, value := range row {
			rows[i] = append(rows[i], render(r.header[1][j], value))
		}
	}
	if r.has("rowsort") {
		slices.SortFunc(rows, slices.Compare)
	}
	rows = append(r.headings(o.columns), rows...)
	values := slices.Concat(rows...)
	if r.has("valuesort") {
		slices.Sort(values)
	}
	switch {
	case len(r.answer) == 1 && strings.Contains(r.answer[0], " values hashing to "):
		r.answer = []string{fmt.Sprintf("%d values hashing to %x", len(values), md5.Sum([]byte(strings.Join(values, "\n")+"\n")))}
	case r.has("valuesort") || len(values) > 0 && slices.Equal(values, r.answer):
		r.answer = values
	default:
		r.answer = make([]string, len(rows))
		for i, row := range rows {
			if r.answer[i] = strings.Join(row, " "); len(row) == 0 {
				r.answer[i] = "(no columns)"
			}
		}
	}
}

// setKinds gives the header a letter for each column, unless it has that.
func (r *record) setKinds(columns []pgconn.FieldDescription) {
	options := r.header[1:]
	switch kinds := r.word(1); {
	case kinds == "error":
		options = nil
	case kinds != strings.ToLower(kinds) && len(kinds) == len(columns):
		return
	case kinds != strings.ToLower(kinds):
		options = options[1:]
	}
	var kinds []byte
	for _, c := range columns {
		if oid := c.DataTypeOID; oid == pgtype.Int2OID || oid == pgtype.Int4OID || oid == pgtype.Int8OID {
			kinds = append(kinds, 'I')
		} else {
			kinds = append(kinds, 'T')
		}
	}
	r.header = slices.Concat([]string{"query"}, strings.Fields(string(kinds)), options)
}

func (r *record) headings(columns []pgconn.FieldDescription) (rows [][]string) {
	var names, typeNames []string
	for _, c := range columns {
		typeName := "(other)"
		if t, ok := builtinTypes.TypeForOID(c.DataTypeOID); ok {
			typeName = t.Name
		}
		names, typeNames = append(names, c.Name), append(typeNames, typeName)
	}
	if r.has("colnames") {
		rows = append(rows, names)
	}
	if r.has("coltypes") {
		rows = append(rows, typeNames)
	}
	return rows
}

// render writes a value as SQLite's corpus does for the kinds I and R, and otherwise as text.
func render(kind byte, value []byte) string {
	text := string(value)
	switch {
	case value == nil:
		return "NULL"
	case kind != 'I' && kind != 'R' && text == "":
		return "(empty)"
	case kind != 'I' && kind != 'R':
		return strings.NewReplacer("\n", `\n`, "\r", `\r`).Replace(text)
	case text == "t":
		text = "1"
	case text == "f":
		text = "0"
	}
	if _, err := strconv.ParseInt(text, 10, 64); err == nil && kind == 'I' {
		return text
	}
	number, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		return text
	case kind == 'I':
		return strconv.FormatInt(int64(math.Trunc(number)), 10)
	}
	return strconv.FormatFloat(number, 'f', 3, 64)
}
