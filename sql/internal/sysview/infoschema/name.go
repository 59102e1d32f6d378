package infoschema

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func yes(b bool) types.Value { return Text(Choose(b, "YES", "NO")) }

// number returns an integer in a column of text.
func number(n int64) types.Value { return Text(strconv.FormatInt(n, 10)) }

// name is an object's name, which a view spreads over three columns with one prefix.
type name struct {
	schema catalog.OID
	text   string
}

func nameOf(o catalog.Object) name { return name{o.Head().Schema, o.Head().Name} }

func typeName(s *Scan, t *types.Type) name { return name{s.TypeHome(t), t.Name} }

// specificName tells a routine from others of its name.
func specificName(s *Scan, f *fn.Function) name {
	suffix := "_" + strconv.FormatUint(uint64(f.OID), 10)
	return name{s.FunctionHome(f), types.ClipName(f.Name, types.MaxNameLength-len(suffix)) + suffix}
}

// splitColumn takes a column such as table_schema apart. The part is empty unless it is a part of a name.
func splitColumn(column string) (prefix, part string) {
	i := strings.LastIndexByte(column, '_')
	switch part = column[i+1:]; part {
	case "catalog", "schema", "name":
		return column[:max(i, 0)], part
	}
	return column, ""
}

func (n name) cell(s *Scan, part string) types.Value {
	switch {
	case n.text == "":
		return types.Null
	case part == "catalog":
		return Text(s.CurrentDatabase().Name)
	case part == "schema":
		return Text(s.SchemaName(n.schema))
	}
	return Text(n.text)
}

// fact is a row of a view that is rarely read, and so spelled out. Names has the
// objects under their prefixes, and values the other columns.
type fact struct {
	names  names
	values values
}

type (
	names  map[string]name
	values map[string]types.Value
)

func factCell(s *Scan, f fact, column string) types.Value {
	if v, ok := f.values[column]; ok {
		return v
	}
	prefix, part := splitColumn(column)
	return f.names[prefix].cell(s, part)
}

// The ways to a relation, for the views that have such columns.
var relationKeys = Keys[*catalog.Relation]{
	"table_name": ByRelationName[*catalog.Relation], "event_object_table": ByRelationName[*catalog.Relation],
	"sequence_name": ByRelationName[*catalog.Relation], "view_name": ByRelationName[*catalog.Relation],
}

// accessible reports whether the current role owns a relation, or has one of some privileges on it or on a column.
func accessible(s *Scan, r *catalog.Relation, anyOf catalog.Privileges) bool {
	if held, _ := s.Rights.Held(r); s.Rights.Owns(r) || held&anyOf != 0 {
		return true
	}
	return slices.ContainsFunc(r.Columns, func(c *catalog.Column) bool { return columnAccessible(s, r, c, anyOf) })
}

func columnAccessible(s *Scan, r *catalog.Relation, c *catalog.Column, anyOf catalog.Privileges) bool {
	held, _ := s.Rights.HeldOnColumn(r, c)
	return !c.Dropped && (s.Rights.Owns(r) || held&anyOf&catalog.ColumnPrivileges != 0)
}

const (
	anyPrivilege = ^catalog.Privileges(0)
	// moreThanSelect is what it takes to see a table's constraints and triggers.
	moreThanSelect = anyPrivilege &^ catalog.Select
)

// isTableLike reports whether the standard would call a relation a table.
func isTableLike(r *catalog.Relation) bool { return r.IsTable() || r.Kind == catalog.View }
