package locale

import (
	"cmp"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// DefineCollation fills in a new collation.
func DefineCollation(r *catalog.Resolver, c *catalog.Collation, options []Option) error {
	o, err := byName("collation attribute", options, "from", "locale", "lc_collate", "lc_ctype", "provider", "deterministic", "version")
	if err != nil {
		return err
	}
	has := func(name string) bool { return o[name].Name != "" }
	if has("from") && len(o) > 1 || has("locale") && (has("lc_collate") || has("lc_ctype")) {
		return option.Conflicting()
	}
	if has("from") {
		return copyCollation(r, c, o["from"].Parts)
	}
	switch name := strings.ToLower(cmp.Or(o["provider"].Value, "libc")); name {
	case "libc":
		c.Provider = collation.ProviderLibc
	case "icu":
		c.Provider = collation.ProviderICU
	default:
		return badDefinition("unrecognized collation provider: %s", name)
	}
	switch c.Locale = cmp.Or(o["locale"].Value, o["lc_collate"].Value); {
	case has("locale"):
	case c.Provider == collation.ProviderICU:
		return badDefinition(`parameter "locale" must be specified`)
	case !has("lc_collate") || !has("lc_ctype"):
		return badDefinition(`parameters "lc_collate" and "lc_ctype" must be specified`)
	case c.Locale != o["lc_ctype"].Value:
		return pgerror.Unsupported("a collation whose LC_COLLATE and LC_CTYPE differ")
	}
	switch deterministic, err := option.ParseBool("deterministic", cmp.Or(o["deterministic"].Value, "true")); {
	case err != nil:
		return err
	case !deterministic:
		return pgerror.Unsupported("a nondeterministic collation").WithHint("To ignore case, use the type citext or an index on lower().")
	}
	return collation.Check(c.Provider, c.Locale)
}

func copyCollation(r *catalog.Resolver, c *catalog.Collation, name []string) error {
	from, err := Find[*catalog.Collation](r, name)
	if err != nil {
		return err
	}
	if from.Provider == collation.ProviderDefault {
		return badDefinition(`collation "default" cannot be copied`)
	}
	c.Provider, c.Locale = from.Provider, from.Locale
	return nil
}
