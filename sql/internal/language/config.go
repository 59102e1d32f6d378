package language

import (
	"embed"
	"strings"
	"sync"

	"github.com/blevesearch/snowballstem"
	"github.com/blevesearch/snowballstem/arabic"
	"github.com/blevesearch/snowballstem/danish"
	"github.com/blevesearch/snowballstem/dutch"
	"github.com/blevesearch/snowballstem/english"
	"github.com/blevesearch/snowballstem/finnish"
	"github.com/blevesearch/snowballstem/french"
	"github.com/blevesearch/snowballstem/german"
	"github.com/blevesearch/snowballstem/hungarian"
	"github.com/blevesearch/snowballstem/irish"
	"github.com/blevesearch/snowballstem/italian"
	"github.com/blevesearch/snowballstem/norwegian"
	"github.com/blevesearch/snowballstem/portuguese"
	"github.com/blevesearch/snowballstem/romanian"
	"github.com/blevesearch/snowballstem/russian"
	"github.com/blevesearch/snowballstem/spanish"
	"github.com/blevesearch/snowballstem/swedish"
	"github.com/blevesearch/snowballstem/tamil"
	"github.com/blevesearch/snowballstem/turkish"

	"github.com/sqld/sqld/sql/internal/types"
)

// maxStemmed is the length beyond which a token is surely no word.
const maxStemmed = 1000

//go:embed stopwords
var stopLists embed.FS

// Dictionary reduces words to lexemes.
type Dictionary struct {
	OID       types.OID
	Name      string
	stem      func(*snowballstem.Env) bool
	stopWords func() map[string]bool
}

// Lexeme returns a word's lexeme, which is empty for a stop word.
func (d *Dictionary) Lexeme(word string) string {
	switch word = strings.ToLower(word); {
	case d.stem == nil || len(word) > maxStemmed:
		return word
	case d.stopWords()[word]:
		return ""
	}
	env := snowballstem.NewEnv(word)
	d.stem(env)
	return env.Current()
}

// Config is a text search configuration.
type Config struct {
	OID  types.OID
	Name string
	// Words is the dictionary of the language, and latin the one for ASCII words.
	Words, latin *Dictionary
}

// Dictionary returns the dictionary for a kind of token, or nil if it is not indexed.
func (c *Config) Dictionary(kind Kind) *Dictionary {
	switch kind {
	case Blank, Tag, Protocol, Entity:
		return nil
	case ASCIIWord, ASCIICompound, ASCIIPart:
		return c.latin
	case Word, Compound, Part:
		return c.Words
	}
	return simple
}

var (
	simple        = &Dictionary{OID: 3765, Name: "simple"}
	englishConfig = snowball(13164, "english", english.Stem)
)

// Configs has every configuration, with PostgreSQL's OIDs.
var Configs = []*Config{
	{OID: 3748, Name: "simple", Words: simple, latin: simple},
	snowball(13152, "arabic", arabic.Stem),
	snowball(13160, "danish", danish.Stem),
	snowball(13162, "dutch", dutch.Stem),
	englishConfig,
	snowball(13166, "finnish", finnish.Stem),
	snowball(13168, "french", french.Stem),
	snowball(13170, "german", german.Stem),
	snowball(13176, "hungarian", hungarian.Stem),
	snowball(13180, "irish", irish.Stem),
	snowball(13182, "italian", italian.Stem),
	snowball(13188, "norwegian", norwegian.Stem),
	snowball(13190, "portuguese", portuguese.Stem),
	snowball(13192, "romanian", romanian.Stem),
	snowball(13194, "russian", russian.Stem).borrowing(englishConfig),
	snowball(13198, "spanish", spanish.Stem),
	snowball(13200, "swedish", swedish.Stem),
	snowball(13202, "tamil", tamil.Stem),
	snowball(13204, "turkish", turkish.Stem),
}

// Missing has the languages that PostgreSQL stems and this package does not.
var Missing = strings.Fields("armenian basque catalan greek hindi indonesian lithuanian nepali serbian yiddish")

func snowball(oid types.OID, name string, stem func(*snowballstem.Env) bool) *Config {
	d := &Dictionary{OID: oid - 1, Name: name + "_stem", stem: stem, stopWords: sync.OnceValue(func() map[string]bool {
		list, _ := stopLists.ReadFile("stopwords/" + name + ".txt") // some languages have none
		words := map[string]bool{}
		for word := range strings.FieldsSeq(string(list)) {
			words[word] = true
		}
		return words
	})}
	return &Config{OID: oid, Name: name, Words: d, latin: d}
}

// borrowing takes ASCII words to be in another language.
func (c *Config) borrowing(other *Config) *Config {
	c.latin = other.Words
	return c
}
