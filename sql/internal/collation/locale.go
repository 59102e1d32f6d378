package collation

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Check fails unless a provider has a locale, with every keyword in it.
func Check(provider Provider, locale string) error {
	name, encoding, _ := strings.Cut(locale, ".")
	invalid := pgerror.New(pgerror.InvalidParameterValue, `could not create locale "%s"`, locale)
	if provider == ProviderLibc && encoding != "" && !strings.EqualFold(strings.ReplaceAll(encoding, "-", ""), "utf8") {
		return invalid.WithDetail("The encoding of every database is UTF8.")
	}
	if name == "C" || name == "POSIX" {
		return nil
	}
	tag, err := parseTag(name)
	if err != nil || provider == ProviderLibc && (name == "" || strings.ContainsAny(name, "-@")) {
		return invalid
	}
	extension, _ := tag.Extension('u')
	for _, key := range extension.Tokens() {
		if len(key) == 2 && !slices.Contains(keywords[key], tag.TypeForKey(key)) && (key[0] == 'k' || key == "co") {
			return pgerror.Unsupported(`the collation keyword "%s" with the value "%s"`, key, tag.TypeForKey(key))
		}
	}
	return nil
}

// keywords has the values that are implemented of the keys of a language tag that affect an order.
var keywords = map[string][]string{
	"co": {"standard", "phonebk", "pinyin", "stroke", "trad"},
	"ka": {"noignore", "shifted"},
	"kb": {"true", "false"},
	"kc": {"true", "false"},
	"kf": {"false"},
	"kk": {"true", "false"},
	"kn": {"true", "false"},
	"ks": {"level1", "level2", "level3", "level4", "identic"},
}

// oldSpelling turns the keywords of ICU's own syntax, as in "de@collation=phonebook", into those of a tag.
var oldSpelling = strings.NewReplacer(
	";", "-", "=", "-",
	"collation", "co", "colalternate", "ka", "colbackwards", "kb", "colcaselevel", "kc", "colcasefirst", "kf",
	"colnormalization", "kk", "colnumeric", "kn", "colreorder", "kr", "colstrength", "ks",
	"phonebook", "phonebk", "traditional", "trad", "non-ignorable", "noignore",
	"primary", "level1", "secondary", "level2", "tertiary", "level3", "quaternary", "level4", "identical", "identic",
)

func parseTag(locale string) (language.Tag, error) {
	name, options, old := strings.Cut(strings.ToLower(locale), "@")
	if name = cmp.Or(name, "und"); old {
		name += "-u-" + oldSpelling.Replace(strings.NewReplacer("=yes;", "=true;", "=no;", "=false;").Replace(options+";"))
	}
	tag, err := language.Parse(strings.TrimSuffix(name, "-"))
	extension, _ := tag.Extension('u')
	for _, key := range extension.Tokens() {
		if err == nil && keywords[key] != nil && tag.TypeForKey(key) == "" { // a key alone means true
			tag, err = tag.SetTypeForKey(key, "true")
		}
	}
	return tag, err
}
