package ddl

import (
	"math"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
)

// A parameter reports whether a storage parameter may have a value.
type parameter func(value string) bool

func boolean(value string) bool {
	_, ok := types.ParseBool(value)
	return ok
}

func between(low, high float64) parameter {
	return func(value string) bool {
		n, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
		return err == nil && n >= low && n <= high
	}
}

func oneOf(words ...string) parameter {
	return func(value string) bool { return slices.Contains(words, strings.ToLower(value)) }
}

func autoOrBoolean(value string) bool { return oneOf("auto")(value) || boolean(value) }

// The storage parameters of PostgreSQL. Those of views take effect. The others
// tune machinery that sqld does not have, and are kept for dumps alone.
var (
	fillFactor      = between(10, 100)
	tableParameters = map[string]parameter{
		"fillfactor": fillFactor, "toast_tuple_target": between(128, 8160), "parallel_workers": between(0, 1024),
		catalog.KeyPerField:  func(column string) bool { return column != "" },
		"user_catalog_table": boolean, "vacuum_truncate": boolean, "vacuum_index_cleanup": autoOrBoolean,
		"autovacuum_enabled": boolean, "log_autovacuum_min_duration": between(-1, math.MaxInt32),
		"autovacuum_vacuum_threshold": between(0, math.MaxInt32), "autovacuum_vacuum_scale_factor": between(0, 100),
		"autovacuum_analyze_threshold": between(0, math.MaxInt32), "autovacuum_analyze_scale_factor": between(0, 100),
		"autovacuum_vacuum_insert_threshold": between(-1, math.MaxInt32), "autovacuum_vacuum_insert_scale_factor": between(0, 100),
		"autovacuum_vacuum_cost_delay": between(0, 100), "autovacuum_vacuum_cost_limit": between(1, 10000),
		"autovacuum_freeze_min_age": between(0, 1e9), "autovacuum_multixact_freeze_min_age": between(0, 1e9),
		"autovacuum_freeze_max_age": between(1e5, 2e9), "autovacuum_multixact_freeze_max_age": between(1e4, 2e9),
		"autovacuum_freeze_table_age": between(0, 2e9), "autovacuum_multixact_freeze_table_age": between(0, 2e9),
	}
	viewParameters = map[string]parameter{
		"check_option": oneOf("local", "cascaded"), "security_barrier": boolean, "security_invoker": boolean,
	}
	columnParameters = map[string]parameter{
		"n_distinct": between(-1, math.MaxFloat64), "n_distinct_inherited": between(-1, math.MaxFloat64),
	}
	indexParameters = map[string]map[string]parameter{
		"btree":  {"fillfactor": fillFactor, "deduplicate_items": boolean, "vacuum_cleanup_index_scale_factor": between(0, 1e10)},
		"hash":   {"fillfactor": fillFactor},
		"brin":   {"pages_per_range": between(1, 131072), "autosummarize": boolean},
		"gin":    {"fastupdate": boolean, "gin_pending_list_limit": between(64, math.MaxInt32)},
		"gist":   {"fillfactor": fillFactor, "buffering": autoOrBoolean},
		"spgist": {"fillfactor": fillFactor},
	}
)

func parametersOf(r *catalog.Relation) map[string]parameter {
	switch r.Kind {
	case catalog.View:
		return viewParameters
	case catalog.Table, catalog.MaterializedView:
		return tableParameters
	}
	return nil
}

// setParameters returns list with the given storage parameters set.
func setParameters(list []catalog.Setting, nodes []*pg.Node, known map[string]parameter) []catalog.Setting {
	seen := map[string]bool{}
	for _, n := range nodes {
		d := n.GetDefElem()
		name, value := d.Defname, optionText(d)
		toast := d.Defnamespace == "toast" && known["toast_tuple_target"] != nil
		switch valid := known[name]; {
		case d.Defnamespace != "" && !toast:
			fail(pgerror.InvalidParameterValue, `unrecognized parameter namespace "%s"`, d.Defnamespace)
		case name == "oids":
			if on, _ := types.ParseBool(value); on {
				fail(pgerror.FeatureNotSupported, "tables declared WITH OIDS are not supported")
			}
			continue
		case valid == nil:
			fail(pgerror.InvalidParameterValue, `unrecognized parameter "%s"`, name)
		case !valid(value):
			fail(pgerror.InvalidParameterValue, `invalid value for option "%s": %s`, name, value)
		case toast:
			continue
		case seen[name]:
			fail(pgerror.InvalidParameterValue, `parameter "%s" specified more than once`, name)
		}
		if _, ok := viewParameters[name]; ok {
			value = strings.ToLower(value)
		}
		seen[name], list = true, append(without(list, name), catalog.Setting{Name: name, Value: value})
	}
	return list
}

func resetParameters(list []catalog.Setting, nodes []*pg.Node) []catalog.Setting {
	for _, n := range nodes {
		if d := n.GetDefElem(); d.Arg != nil {
			fail(pgerror.SyntaxError, "RESET must not include values for parameters")
		} else if d.Defnamespace == "" {
			list = without(list, d.Defname)
		}
	}
	return list
}

func without(list []catalog.Setting, name string) (rest []catalog.Setting) {
	for _, s := range list {
		if !strings.EqualFold(s.Name, name) {
			rest = append(rest, s)
		}
	}
	return rest
}

// withSetting applies a SET or RESET clause to stored run-time settings.
func (p *planner) withSetting(list []catalog.Setting, s *pg.VariableSetStmt) []catalog.Setting {
	var value string
	superuser := p.base.Rights.Superuser()
	switch s.Kind {
	case pg.VariableSetKind_VAR_RESET_ALL:
		return slices.DeleteFunc(slices.Clone(list), func(s catalog.Setting) bool { return setting.CheckReset(s.Name, superuser) == nil })
	case pg.VariableSetKind_VAR_RESET, pg.VariableSetKind_VAR_SET_DEFAULT:
		check(setting.CheckReset(s.Name, superuser))
		return slices.DeleteFunc(slices.Clone(list), func(stored catalog.Setting) bool { return strings.EqualFold(stored.Name, s.Name) })
	case pg.VariableSetKind_VAR_SET_CURRENT:
		var ok bool
		if value, ok = p.Env.Session.Setting(s.Name); !ok {
			check(setting.Unrecognized(s.Name))
		}
	case pg.VariableSetKind_VAR_SET_VALUE:
		value = must(setting.Flatten(s.Name, s.Args))
	default:
		panic(pgerror.Unsupported("storing SET %s", s.Name))
	}
	stored := catalog.Setting{Name: must(setting.Check(s.Name, value, superuser)), Value: value}
	list = slices.Clone(list)
	if i := slices.IndexFunc(list, func(s catalog.Setting) bool { return s.Name == stored.Name }); i >= 0 {
		list[i] = stored
		return list
	}
	return append(list, stored)
}

func checkTablespace(name string) {
	switch name {
	case "", "pg_default":
	case "pg_global":
		fail(pgerror.InvalidParameterValue, "only shared relations can be placed in pg_global tablespace")
	default:
		fail(pgerror.UndefinedObject, `tablespace "%s" does not exist`, name)
	}
}

func checkTableMethod(name string) {
	if indexParameters[name] != nil {
		fail(pgerror.ObjectNotInPrerequisiteState, `access method "%s" is not of type TABLE`, name)
	}
	if name != "" && name != "heap" {
		fail(pgerror.UndefinedObject, `access method "%s" does not exist`, name)
	}
}

// settleKeyPerField makes the parameter key_per_field of r, a copy, follow a
// column that was renamed or dropped. It reports whether it changed r, and
// whether the rows must be stored another way than old's.
func settleKeyPerField(old, r *catalog.Relation) (changed, moved bool) {
	var before *catalog.Column
	if old != nil {
		before = old.KeyPerField()
	}
	if before != nil && r.Option(catalog.KeyPerField) == before.Name {
		if now := r.Column(before.ID); now == nil || now.Dropped {
			r.Options, changed = without(slices.Clone(r.Options), catalog.KeyPerField), true
		} else if now.Name != before.Name {
			r.Options, changed = append(without(slices.Clone(r.Options), catalog.KeyPerField), catalog.Setting{Name: catalog.KeyPerField, Value: now.Name}), true
		}
	}
	after := r.KeyPerField()
	switch name := r.Option(catalog.KeyPerField); {
	case name == "":
	case after == nil || !after.Type.Is(types.JSONB):
		fail(pgerror.InvalidParameterValue, `key_per_field must name a column of type jsonb, and "%s" is none`, name)
	case r.ClusteredIndex() != nil && slices.Contains(r.ClusteredIndex().KeyColumns(), after.ID):
		fail(pgerror.InvalidParameterValue, `key_per_field cannot name "%s", which is in the primary key`, name)
	}
	return changed, (before == nil) != (after == nil) || before != nil && before.ID != after.ID
}
