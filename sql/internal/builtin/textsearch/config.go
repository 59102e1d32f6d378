package textsearch

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/builtin/system"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// directory finds configurations or dictionaries. Each Config has one of both.
type directory struct {
	noun     string
	identify func(*language.Config) (types.OID, string)
}

var (
	configs      = directory{"configuration", func(c *language.Config) (types.OID, string) { return c.OID, c.Name }}
	dictionaries = directory{"dictionary", func(c *language.Config) (types.OID, string) { return c.Words.OID, c.Words.Name }}
)

func init() {
	types.Define(types.RegConfig, configs.codec())
	types.Define(types.RegDictionary, dictionaries.codec())
	fn.Stable("get_current_ts_config() regconfig", fn.Env0(func(env *types.Env) (types.OID, error) {
		a, err := defaultAnalyzer(env)
		if err != nil {
			return 0, err
		}
		return a.config.OID, nil
	}))
}

func (d directory) byOID(oid types.OID) (*language.Config, error) {
	for _, c := range language.Configs {
		if own, _ := d.identify(c); own == oid {
			return c, nil
		}
	}
	return nil, pgerror.New(pgerror.UndefinedObject, "text search %s with OID %d does not exist", d.noun, oid)
}

func (d directory) byName(text string) (*language.Config, error) {
	schema, name, qualified := strings.Cut(text, ".")
	if !qualified {
		schema, name = "pg_catalog", text
	}
	if name = foldName(name); foldName(schema) == "pg_catalog" {
		for _, c := range language.Configs {
			if _, own := d.identify(c); own == name {
				return c, nil
			}
		}
		if slices.Contains(language.Missing, strings.TrimSuffix(name, "_stem")) {
			return nil, pgerror.Unsupported(`text search %s "%s"`, d.noun, name)
		}
	}
	return nil, pgerror.New(pgerror.UndefinedObject, `text search %s "%s" does not exist`, d.noun, text)
}

func foldName(name string) string {
	if name = strings.TrimSpace(name); len(name) > 1 && name[0] == '"' && name[len(name)-1] == '"' {
		return name[1 : len(name)-1]
	}
	return strings.ToLower(name)
}

func (d directory) codec() types.Codec {
	codec := system.OIDCodec()
	number := codec
	codec.Parse = func(t *types.Type, env *types.Env, text string) (types.Value, error) {
		if text == "-" {
			return types.NewInt(0), nil
		}
		if _, err := strconv.ParseUint(text, 10, 64); err == nil {
			return number.Parse(t, env, text)
		}
		c, err := d.byName(text)
		if err != nil {
			return types.Null, err
		}
		oid, _ := d.identify(c)
		return types.NewInt(int64(oid)), nil
	}
	codec.Format = func(t *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
		if v.Int() == 0 {
			return append(dst, '-')
		}
		c, err := d.byOID(types.OID(v.Int()))
		if err != nil {
			return number.Format(t, env, dst, v)
		}
		_, name := d.identify(c)
		return append(dst, name...)
	}
	return codec
}

func defaultAnalyzer(env *types.Env) (analyzer, error) {
	name, _ := env.Session.Setting("default_text_search_config")
	c, err := configs.byName(name)
	return analyzer{env, c}, err
}

// withAnalyzer declares a function twice: with a configuration before its other
// parameters, and with the session's.
func withAnalyzer(signature string, body func(analyzer, []types.Value) (types.Value, error)) {
	fn.Stable(signature, fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		a, err := defaultAnalyzer(env)
		if err != nil {
			return types.Null, err
		}
		return body(a, args)
	}))
	fn.Immutable(strings.Replace(signature, "(", "(regconfig, ", 1), fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		c, err := configs.byOID(types.OID(args[0].Int()))
		if err != nil {
			return types.Null, err
		}
		return body(analyzer{env, c}, args[1:])
	}))
}
