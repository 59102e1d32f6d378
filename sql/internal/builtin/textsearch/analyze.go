package textsearch

import (
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	withAnalyzer("to_tsvector(text) tsvector", func(a analyzer, args []types.Value) (types.Value, error) {
		v, err := a.vector(args[0].Text())
		return v.Value(), err
	})
	declare := func(name string, f func(a analyzer, text string) (query, error)) {
		withAnalyzer(name+"(text) tsquery", func(a analyzer, args []types.Value) (types.Value, error) {
			q, err := f(a, args[0].Text())
			return types.NewObject(q), err
		})
	}
	declare("to_tsquery", func(a analyzer, text string) (query, error) { return parseQuery(a.env, text, a.phrase) })
	declare("websearch_to_tsquery", func(a analyzer, text string) (query, error) { return parseSearch(a.env, text, a.phrase) })
	declare("plainto_tsquery", func(a analyzer, text string) (query, error) { return a.plainQuery(text, opAnd) })
	declare("phraseto_tsquery", func(a analyzer, text string) (query, error) { return a.plainQuery(text, opPhrase) })
}

// analyzer finds the lexemes of texts.
type analyzer struct {
	env    *types.Env
	config *language.Config
}

// word is a token with its lexeme, which is empty if it has none. Stop words
// have none, but unlike blanks they take up a place.
type word struct {
	language.Token
	lexeme string
	place  int
}

// analyze visits each token. Places go on from last, and it returns the new last.
func (a analyzer) analyze(text string, last int, visit func(word)) (int, error) {
	count := 0
	for token := range language.Tokens(text) {
		if count++; count%64 == 0 {
			if err := a.env.Interrupted(); err != nil {
				return 0, err
			}
		}
		w := word{Token: token}
		if len(token.Text) > maxLexemeBytes {
			notice(a.env, "word is too long to be indexed")
			continue
		}
		if lexeme, d := a.config.Lexeme(token); d != nil {
			last++
			w.lexeme, w.place = lexeme, last
		}
		visit(w)
	}
	return last, nil
}

// indexer makes one vector of several texts.
type indexer struct {
	analyzer
	builder builder
	last    int
}

func (x *indexer) add(text string) (err error) {
	x.last, err = x.analyze(text, x.last, func(w word) {
		if w.lexeme != "" {
			x.builder.add(w.lexeme, newPosition(w.place, 0))
		}
	})
	return err
}

func (x *indexer) finish() (vector, error) { return x.builder.vector(maxPositions - 1) }

func (a analyzer) vector(text string) (vector, error) {
	x := indexer{analyzer: a}
	if err := x.add(text); err != nil {
		return "", err
	}
	return x.finish()
}

// expand joins the lexemes of an operand's text, each with the operand's marks.
func (a analyzer) expand(operand node, op operator) (root *node, _ error) {
	last := 0
	_, err := a.analyze(operand.lexeme, 0, func(w word) {
		if w.lexeme == "" {
			return
		}
		leaf, distance := operand, 0
		if leaf.lexeme = w.lexeme; op == opPhrase {
			distance = min(w.place-last, maxDistance)
		}
		root, last = join(op, root, &leaf, distance), w.place
	})
	if root == nil {
		root = &node{op: opStop}
	}
	return root, err
}

func (a analyzer) phrase(operand node) (*node, error) { return a.expand(operand, opPhrase) }

func (a analyzer) plainQuery(text string, op operator) (query, error) {
	root, err := a.expand(node{lexeme: text}, op)
	if err != nil {
		return query{}, err
	}
	return finishQuery(a.env, root)
}
