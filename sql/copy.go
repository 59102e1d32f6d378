package sql

import (
	"errors"
	"io"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/copyfmt"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// copy runs a COPY, and returns how many rows it copied.
func (s *session) copy(st *statement, n *pg.CopyStmt) (int64, error) {
	switch {
	case n.Filename != "" || n.IsProgram:
		return 0, pgerror.Unsupported("COPY with a file or a program of the server").
			WithHint(`Use STDIN or STDOUT, as psql's \copy does.`)
	case s.depth > 1:
		return 0, pgerror.Unsupported("COPY inside a routine")
	case isTransfer(n):
		return 0, s.transfer(n)
	case n.IsFrom:
		return s.copyFrom(n)
	case n.Query != nil:
		query := st.nested(n.Query)
		if query.kind != plannedStatement || n.Query.GetMergeStmt() != nil {
			return 0, pgerror.Unsupported("COPY of a SELECT INTO or a MERGE")
		}
		return s.copyTo(n, query, nil)
	}
	r, columns, err := s.copyTarget(n, kv.AccessShare, catalog.Select)
	if err != nil {
		return 0, err
	}
	if r.Kind != catalog.Table {
		return 0, pgerror.New(pgerror.WrongObjectType, `cannot copy from %s "%s"`, copyKind(r), r.Name).
			WithHint("Try the COPY (SELECT ...) TO variant.")
	}
	text := "SELECT"
	for i, col := range columns {
		if i > 0 {
			text += ","
		}
		text += " " + parser.QuoteIdent(col.Name)
	}
	parsed, err := parser.ParseOne(text + " FROM ONLY " + parser.QuoteIdent(s.Resolver().SchemaName(r.Schema)) + "." + parser.QuoteIdent(r.Name))
	if err != nil {
		return 0, err
	}
	return s.copyTo(n, newStatement(parsed, tree.Inputs{}), r)
}

func copyKind(r *catalog.Relation) string {
	if r.Kind == catalog.PartitionedTable {
		return "partitioned table"
	}
	return r.Kind.String()
}

// copyTarget locks the table of a COPY, and returns it with the columns to copy.
func (s *session) copyTarget(n *pg.CopyStmt, mode kv.LockMode, needed catalog.Privileges) (*catalog.Relation, []*catalog.Column, error) {
	if err := s.fixIsolation(); err != nil {
		return nil, nil, err
	}
	var columns []*catalog.Column
	r, err := s.lockNamed(n.Relation, mode, kv.Wait, func(r *catalog.Relation) (err error) {
		var names []string
		for _, name := range n.Attlist {
			names = append(names, name.GetString_().Sval)
		}
		if columns, err = copyColumns(r, names); err == nil && !s.Rights().HasOnColumns(r, needed, columnIDs(columns)) {
			return catalog.PermissionDenied(r)
		}
		return err
	})
	return r, columns, err
}

func columnIDs(columns []*catalog.Column) []int {
	ids := make([]int, len(columns))
	for i, col := range columns {
		ids[i] = col.ID
	}
	return ids
}

// copyColumns returns the named columns or, with no names, all that can be copied.
func copyColumns(r *catalog.Relation, names []string) (columns []*catalog.Column, _ error) {
	if len(names) == 0 {
		return slices.DeleteFunc(slices.Clone(r.LiveColumns()), func(col *catalog.Column) bool { return col.Generated }), nil
	}
	for _, name := range names {
		switch col := r.ColumnNamed(name); {
		case col == nil:
			return nil, pgerror.New(pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, r.Name)
		case col.Generated:
			return nil, pgerror.New(pgerror.InvalidColumnReference, `column "%s" is a generated column`, name).
				WithDetail("Generated columns cannot be used in COPY.")
		case slices.Contains(columns, col):
			return nil, pgerror.New(pgerror.DuplicateColumn, `column "%s" specified more than once`, name)
		default:
			columns = append(columns, col)
		}
	}
	return columns, nil
}

// copyOptions checks the options of a COPY of a table, or of a query if that is nil.
func (s *session) copyOptions(n *pg.CopyStmt, r *catalog.Relation) (*copyfmt.Options, pgwire.Format, error) {
	options, err := copyfmt.ParseOptions(n.Options, n.IsFrom, s.encoding)
	if err != nil {
		return nil, 0, err
	}
	for _, name := range options.NamedColumns() {
		if r != nil {
			if _, err := copyColumns(r, []string{name}); err != nil {
				return nil, 0, err
			}
		}
	}
	if options.Format == copyfmt.Binary {
		return options, pgwire.Binary, nil
	}
	return options, pgwire.Text, nil
}

func (s *session) copyTo(n *pg.CopyStmt, query *statement, table *catalog.Relation) (int64, error) {
	options, format, err := s.copyOptions(n, table)
	if err != nil {
		return 0, err
	}
	r, err := s.startPlanned(query, nil)
	if err != nil {
		return 0, err
	}
	defer r.close()
	if r.columns == nil {
		return 0, pgerror.New(pgerror.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	columns := make([]copyfmt.Column, len(r.columns))
	for i, col := range r.columns {
		columns[i] = copyfmt.Column{Name: col.Name, Type: col.Type}
	}
	w, err := copyfmt.NewWriter(options, s.env, columns)
	if err != nil {
		return 0, err
	}
	header, err := w.Header()
	if err != nil {
		return 0, err
	}
	s.conn.CopyOut(format, len(columns))
	count, err := int64(0), s.sendCopyData(header)
	for ; err == nil; count++ {
		row, ok, err := r.next()
		if err != nil {
			return 0, err
		}
		if !ok {
			break
		}
		if err := s.sendCopyRow(w, row); err != nil {
			return 0, err
		}
	}
	if err = errors.Join(err, s.sendCopyData(w.Trailer())); err == nil {
		s.conn.CopyDone()
	}
	return count, err
}

func (s *session) sendCopyData(data []byte) error {
	if len(data) == 0 {
		return nil
	}
	return s.conn.EndRow(append(s.conn.BeginCopyData(), data...))
}

func (s *session) sendCopyRow(w *copyfmt.Writer, row []types.Value) error {
	out, err := w.AppendRow(s.conn.BeginCopyData(), row)
	if err == nil {
		err = s.conn.EndRow(out)
	}
	if err != nil {
		return err
	}
	return s.Interrupted()
}

func (s *session) copyFrom(n *pg.CopyStmt) (int64, error) {
	r, columns, err := s.copyTarget(n, kv.RowExclusive, catalog.Insert)
	if err != nil {
		return 0, err
	}
	options, format, err := s.copyOptions(n, r)
	if err == nil {
		err = s.checkCopyInto(r, options)
	}
	if err != nil {
		return 0, err
	}
	table, err := s.planning().Table(r)
	if err != nil {
		return 0, err
	}
	var where *tree.Expr
	if n.WhereClause != nil {
		if where, err = s.planning().CopyFilter(table, n.WhereClause); err != nil {
			return 0, err
		}
	}
	layout := make([]copyfmt.Column, len(columns))
	for i, col := range columns {
		layout[i] = copyfmt.Column{Name: col.Name, Type: col.Type}
	}
	reader, err := copyfmt.NewReader(options, s.env, r.Name, layout)
	if err != nil {
		return 0, err
	}
	row, reading := make([]types.Value, len(columns)), true
	next := func() ([]types.Value, bool, error) {
		err := reader.Read(row)
		if reading = !errors.Is(err, io.EOF); !reading {
			return nil, false, nil
		}
		return row, err == nil, err
	}
	load := func(rows rowSource) (int64, error) {
		in, err := s.inputs(nil)
		if err != nil {
			return 0, err
		}
		count, err := exec.CopyFrom(&in, table, columnIDs(columns), where, rows)
		if err != nil && reading {
			err = reader.Locate(err)
		}
		return count, err
	}
	reader.Start(s.conn.CopyIn(format, len(columns)))
	if s.inSteps() && s.refuseBlock("COPY") == nil {
		return s.copyInSteps(r, next, load)
	}
	if s.workers() > 1 {
		reader.AllowReadAhead()
	}
	return load(next)
}

func (s *session) checkCopyInto(r *catalog.Relation, options *copyfmt.Options) error {
	instead := func(t *catalog.Trigger) bool { return t.Timing == catalog.InsteadOf && t.Events&catalog.OnInsert != 0 }
	switch {
	case r.Virtual != nil:
		return catalog.PermissionDenied(r)
	case !r.IsTable() && !slices.ContainsFunc(r.Triggers, instead):
		return pgerror.New(pgerror.WrongObjectType, `cannot copy to %s "%s"`, r.Kind, r.Name)
	case s.Rights().Restricted(r):
		return pgerror.New(pgerror.FeatureNotSupported, "COPY FROM not supported with row-level security").WithHint("Use INSERT statements instead.")
	case options.Freeze && r.Kind == catalog.PartitionedTable:
		return pgerror.New(pgerror.FeatureNotSupported, "cannot perform COPY FREEZE on a partitioned table")
	case r.Persistence != catalog.Temporary && s.ReadOnly():
		return s.checkWritable("COPY FROM")
	case options.Freeze && !s.schema.StorageIsNew(r, s.innermostEdits()):
		return pgerror.New(pgerror.ObjectNotInPrerequisiteState,
			"cannot perform COPY FREEZE because the table was not created or truncated in the current subtransaction")
	}
	return nil
}
