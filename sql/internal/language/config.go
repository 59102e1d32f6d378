package language

import (
	"strings"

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

// Config is a text search configuration.
type Config struct {
	OID types.OID
	// Dictionaries has, for each Kind, those to ask in turn. Other kinds are not indexed.
	Dictionaries [len(Kinds)][]*Dictionary
}

// Lexeme returns a token's lexeme, which is empty for a stop word, and the
// dictionary that gave it. That is nil if none knows the token.
func (c *Config) Lexeme(token Token) (string, *Dictionary) {
	for _, d := range c.Dictionaries[token.Kind] {
		if lexeme, known := d.Lexeme(token.Text); known {
			return lexeme, d
		}
	}
	return "", nil
}

// Language is a built-in configuration with its dictionary, under PostgreSQL's OIDs.
type Language struct {
	Name               string
	Config, Dictionary types.OID
	stem               func(*snowballstem.Env) bool
}

const simpleDictionary, englishDictionary types.OID = 3765, 13163

// Languages has all that are built in.
var Languages = []Language{
	{Simple, 3748, simpleDictionary, nil},
	{"arabic", 13152, 13151, arabic.Stem},
	{"danish", 13160, 13159, danish.Stem},
	{"dutch", 13162, 13161, dutch.Stem},
	{"english", 13164, englishDictionary, english.Stem},
	{"finnish", 13166, 13165, finnish.Stem},
	{"french", 13168, 13167, french.Stem},
	{"german", 13170, 13169, german.Stem},
	{"hungarian", 13176, 13175, hungarian.Stem},
	{"irish", 13180, 13179, irish.Stem},
	{"italian", 13182, 13181, italian.Stem},
	{"norwegian", 13188, 13187, norwegian.Stem},
	{"portuguese", 13190, 13189, portuguese.Stem},
	{"romanian", 13192, 13191, romanian.Stem},
	{"russian", 13194, 13193, russian.Stem},
	{"spanish", 13198, 13197, spanish.Stem},
	{"swedish", 13200, 13199, swedish.Stem},
	{"tamil", 13202, 13201, tamil.Stem},
	{"turkish", 13204, 13203, turkish.Stem},
}

// Missing has the languages that PostgreSQL stems and this package does not.
var Missing = strings.Fields("armenian basque catalan greek hindi indonesian lithuanian nepali serbian yiddish")

func stemmer(name string) func(*snowballstem.Env) bool {
	for _, l := range Languages {
		if strings.EqualFold(l.Name, name) {
			return l.stem
		}
	}
	return nil
}

// Mappings returns the dictionaries of the language's configuration, for each Kind.
func (l Language) Mappings() [][]types.OID {
	mappings := make([][]types.OID, len(Kinds))
	for kind := ASCIIWord; int(kind) < len(Kinds); kind++ {
		dictionary := simpleDictionary
		switch kind {
		case Blank, Tag, Protocol, Entity:
			continue
		case ASCIIWord, ASCIICompound, ASCIIPart:
			if dictionary = l.Dictionary; l.Name == "russian" {
				dictionary = englishDictionary
			}
		case Word, Compound, Part:
			dictionary = l.Dictionary
		}
		mappings[kind] = []types.OID{dictionary}
	}
	return mappings
}
