package textsearch

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Volatile("tsvector_update_trigger() trigger", updateTrigger(func(env *types.Env, _ *types.Row, name string) (*language.Config, error) {
		if !strings.Contains(name, ".") {
			return nil, pgerror.New(pgerror.InvalidParameterValue, `text search configuration name "%s" must be schema-qualified`, name)
		}
		return configByName(env, name)
	})).AcceptNulls()
	fn.Volatile("tsvector_update_trigger_column() trigger", updateTrigger(func(env *types.Env, row *types.Row, name string) (*language.Config, error) {
		switch i, err := column(row, name, "regconfig", types.RegConfig); {
		case err != nil:
			return nil, err
		case row.Values[i].IsNull():
			return nil, pgerror.New(pgerror.NullValueNotAllowed, `configuration column "%s" must not be null`, name)
		default:
			return configByOID(env, types.OID(row.Values[i].Int()))
		}
	})).AcceptNulls()
}

// updateTrigger is given the new row, the old row and the trigger's arguments:
// the column to fill, the configuration, and the columns to index.
func updateTrigger(configOf func(env *types.Env, row *types.Row, argument string) (*language.Config, error)) fn.Body {
	return fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		switch {
		case len(args) < 3 || args[0].IsNull():
			return types.Null, pgerror.New(pgerror.TriggerProtocolViolated, "tsvector_update_trigger must be fired for each row, before INSERT or UPDATE")
		case args[2].IsNull() || len(args[2].Array().Elems) < 3:
			return types.Null, pgerror.New(pgerror.TriggerProtocolViolated,
				"tsvector_update_trigger: arguments must be tsvector_field, ts_config, text_field1, ...")
		}
		row, names := args[0].Row(), args[2].Array().Elems
		target, err := column(row, names[0].Text(), "tsvector", types.TSVector)
		if err != nil {
			return types.Null, err
		}
		config, err := configOf(env, row, names[1].Text())
		if err != nil {
			return types.Null, err
		}
		v, err := analyzer{env, config}.indexColumns(row, names[2:])
		values := slices.Clone(row.Values)
		values[target] = v.Value()
		return types.NewRow(row.Type, values), err
	})
}

func (a analyzer) indexColumns(row *types.Row, names []types.Value) (vector, error) {
	x := indexer{analyzer: a}
	for _, name := range names {
		i, err := column(row, name.Text(), "a character", types.Text, types.Varchar, types.BPChar, types.CIText)
		if err == nil && !row.Values[i].IsNull() {
			err = x.add(row.Values[i].Text())
		}
		if err != nil {
			return "", err
		}
	}
	return x.finish()
}

func column(row *types.Row, name, kind string, allowed ...*types.Type) (int, error) {
	switch i := slices.IndexFunc(row.Type.Fields, func(f types.Field) bool { return f.Name == name }); {
	case i < 0:
		return 0, pgerror.New(pgerror.UndefinedColumn, `column "%s" does not exist`, name)
	case !slices.ContainsFunc(allowed, row.Type.Fields[i].Type.Underlying().Is):
		return 0, pgerror.New(pgerror.DatatypeMismatch, `column "%s" is not of %s type`, name, kind)
	default:
		return i, nil
	}
}
