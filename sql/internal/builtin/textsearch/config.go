package textsearch

import (
	"strconv"
	"strings"
	"sync"

	"github.com/sqld/sqld/sql/internal/builtin/system"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	types.Define(types.RegConfig, aliasCodec(catalog.ClassTextConfig))
	types.Define(types.RegDictionary, aliasCodec(catalog.ClassTextDictionary))
	fn.Stable("get_current_ts_config() regconfig", fn.Env0(func(env *types.Env) (types.OID, error) {
		a, err := defaultAnalyzer(env)
		if err != nil {
			return 0, err
		}
		return a.config.OID, nil
	}))
}

// builtIn resolves the names of built-in objects where there is no session.
var builtIn = sync.OnceValue(func() *catalog.Resolver { return catalog.System().Resolver(0, catalog.BootstrapRole, nil).ForStored() })

func resolver(env *types.Env) *catalog.Resolver {
	if s, ok := env.Session.(interface{ Resolver() *catalog.Resolver }); ok {
		return s.Resolver()
	}
	return builtIn()
}

// byOID serves immutable functions too, whose session may be a parallel worker's, which resolves no names.
func byOID[T catalog.Object](env *types.Env, oid types.OID) (found T, _ error) {
	var c *catalog.Catalog
	if worker, ok := env.Session.(interface{ Snapshot() *catalog.Catalog }); ok {
		c = worker.Snapshot()
	} else {
		c = resolver(env).Catalog
	}
	found, ok := c.Object(oid).(T)
	if !ok {
		return found, pgerror.New(pgerror.UndefinedObject, "%s with OID %d does not exist", found.Class(), oid)
	}
	return found, nil
}

func byName(env *types.Env, class catalog.Class, text string) (catalog.Object, error) {
	schema, name, qualified := strings.Cut(text, ".")
	if !qualified {
		schema, name = "", text
	}
	return resolver(env).MustFind(class, foldName(schema), foldName(name))
}

func configByOID(env *types.Env, oid types.OID) (*language.Config, error) {
	c, err := byOID[*catalog.TextConfig](env, oid)
	if err != nil {
		return nil, err
	}
	return c.Rules, nil
}

func configByName(env *types.Env, text string) (*language.Config, error) {
	c, err := byName(env, catalog.ClassTextConfig, text)
	if err != nil {
		return nil, err
	}
	return c.(*catalog.TextConfig).Rules, nil
}

func foldName(name string) string {
	if name = strings.TrimSpace(name); len(name) > 1 && name[0] == '"' && name[len(name)-1] == '"' {
		return name[1 : len(name)-1]
	}
	return strings.ToLower(name)
}

func aliasCodec(class catalog.Class) types.Codec {
	codec := system.OIDCodec()
	number := codec
	codec.Stable = true
	codec.Parse = func(t *types.Type, env *types.Env, text string) (types.Value, error) {
		if text == "-" {
			return types.NewInt(0), nil
		}
		if _, err := strconv.ParseUint(text, 10, 64); err == nil {
			return number.Parse(t, env, text)
		}
		o, err := byName(env, class, text)
		if err != nil {
			return types.Null, err
		}
		return types.NewInt(int64(o.Head().OID)), nil
	}
	codec.Format = func(t *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
		if v.Int() == 0 {
			return append(dst, '-')
		}
		r := resolver(env)
		o := r.Object(types.OID(v.Int()))
		if o == nil || o.Class() != class {
			return number.Format(t, env, dst, v)
		}
		if !r.Visible(o) {
			dst = append(append(dst, parser.QuoteIdent(r.SchemaName(o.Head().Schema))...), '.')
		}
		return append(dst, parser.QuoteIdent(o.Head().Name)...)
	}
	return codec
}

func defaultAnalyzer(env *types.Env) (analyzer, error) {
	name, _ := env.Session.Setting("default_text_search_config")
	c, err := configByName(env, name)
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
		c, err := configByOID(env, types.OID(args[0].Int()))
		if err != nil {
			return types.Null, err
		}
		return body(analyzer{env, c}, args[1:])
	}))
}
