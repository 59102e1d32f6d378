package sql

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	fn.Volatile("undrop(name text) text", sessionCall(undrop)).Schema = catalog.SqldSchema
	fn.Volatile("undrop(name text, new_name text) text", sessionCall(undrop)).Schema = catalog.SqldSchema
	catalog.RegisterSystemRelation(&catalog.Relation{
		Header: catalog.Header{OID: catalog.SqldSchema + 1, Name: "dropped_tables", Schema: catalog.SqldSchema}, RowTypeOID: catalog.SqldSchema + 2,
		Columns: []*catalog.Column{
			{Name: "schema_name", Type: types.Name}, {Name: "table_name", Type: types.Name},
			{Name: "table_owner", Type: types.Name}, {Name: "dropped_at", Type: types.TimestampTZ},
		},
		Virtual: &catalog.Virtual{Scan: scanDroppedTables},
	})
}

func scanDroppedTables(r *catalog.Reader, yield func([]types.Value) bool) error {
	s := r.Env.Session.(*session)
	list, err := s.schema.DroppedTables(s.txn.kv)
	for _, d := range list {
		owner := types.Null
		if role := r.Catalog.Role(d.Owner); role != nil {
			owner = types.NewText(role.Name)
		}
		if !yield([]types.Value{types.NewText(d.Schema), types.NewText(d.Name), owner, timestamp(d.Dropped)}) {
			break
		}
	}
	return err
}

// undrop restores a dropped table, and returns its qualified name.
func undrop(s *session, args []types.Value) (types.Value, error) {
	if err := s.checkWritable("sqld.undrop()"); err != nil {
		return types.Null, err
	}
	var names [2][]string
	for i, arg := range args {
		node, _ := parser.ParseExpr(arg.Text())
		for _, field := range node.GetColumnRef().GetFields() {
			names[i] = append(names[i], field.GetString_().GetSval())
		}
		if names[i] == nil {
			return types.Null, pgerror.New(pgerror.InvalidName, `invalid table name "%s"`, arg.Text()).
				WithHint("Spell it as in SQL, with double quotes where it needs them.")
		}
	}
	outcome, err := s.alter(s.changeOptions(tree.Inputs{}, nil).Undrop(names[0], names[1]), nil)
	return types.NewText(outcome.Tag), err
}
