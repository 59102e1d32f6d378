package language

import (
	"cmp"
	"embed"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/blevesearch/snowballstem"

	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// The templates of dictionaries.
const (
	Simple   = "simple"
	Snowball = "snowball"
)

// maxStemmed is the length beyond which a token is surely no word.
const maxStemmed = 1000

//go:embed stopwords
var stopLists embed.FS

// Dictionary reduces words to lexemes.
type Dictionary struct {
	OID       types.OID
	stem      func(*snowballstem.Env) bool
	stopWords func() map[string]bool
	// passes leaves all but stop words to the next dictionary.
	passes bool
}

// NewDictionary returns a dictionary of a template, whose options have passed CheckOption.
func NewDictionary(oid types.OID, template string, value func(option string) string) *Dictionary {
	accepts, _ := option.ParseBool("accept", cmp.Or(value("accept"), "true"))
	d := &Dictionary{OID: oid, passes: !accepts}
	if template == Snowball {
		d.stem = stemmer(value("language"))
	}
	name := value("stopwords")
	d.stopWords = sync.OnceValue(func() map[string]bool {
		list, _ := stopLists.ReadFile(stopFile(name)) // a dictionary may have none
		words := map[string]bool{}
		for word := range strings.FieldsSeq(string(list)) {
			words[word] = true
		}
		return words
	})
	return d
}

// CheckOption fails unless a template takes an option with a value.
func CheckOption(template, name, value string) error {
	switch lower := strings.ToLower(value); {
	case name == "stopwords":
		if !HasStopWords(value) {
			return pgerror.New(pgerror.ConfigFileError, `there is no list of stop words named "%s"`, value)
		}
	case name == "accept" && template == Simple:
		_, err := option.ParseBool(name, value)
		return err
	case name != "language" || template != Snowball:
		return pgerror.New(pgerror.InvalidParameterValue, `unrecognized %s dictionary parameter: "%s"`, template, name)
	case slices.Contains(Missing, lower):
		return pgerror.Unsupported(`the Snowball stemmer for language "%s"`, value)
	case stemmer(value) == nil:
		return pgerror.New(pgerror.UndefinedObject, `no Snowball stemmer available for language "%s" and encoding "UTF8"`, value)
	}
	return nil
}

func stopFile(name string) string { return "stopwords/" + name + ".txt" }

// HasStopWords reports whether there is a list of stop words with a name.
func HasStopWords(name string) bool {
	_, err := fs.Stat(stopLists, stopFile(name))
	return err == nil
}

// Lexeme returns a word's lexeme, which is empty for a stop word, and whether the dictionary knows the word.
func (d *Dictionary) Lexeme(word string) (string, bool) {
	switch word = strings.ToLower(word); {
	case d.stopWords()[word]:
		return "", true
	case d.passes:
		return "", false
	case d.stem == nil || len(word) > maxStemmed:
		return word, true
	}
	env := snowballstem.NewEnv(word)
	d.stem(env)
	return env.Current(), true
}
