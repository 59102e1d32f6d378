package query

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/protostore"
)

// searchText finds the candidates for a test of text in a text index, whose
// other columns are all fixed.
var searchText = Rule{"SearchText", func(g Goal) (offers []Offer) {
	for _, x := range g.Indexes {
		if x.Type != recordlayer.TextIndex {
			continue
		}
		columns := x.Key.Columns()
		group, text := columns[:len(columns)-1], columns[len(columns)-1]
		s, share := g.match(group, false)
		if len(s.equal) < len(group) || expr.Concat(group...).FansOut() {
			continue
		}
		for _, term := range g.Terms {
			if !term.IsText() || !term.Key.Equal(text) || term.Name != cmp.Or(x.Tokenizer, expr.Words) {
				continue
			}
			// The postings of one token are in the order of the records' keys; those of a prefix are not.
			ordered := term.Op != expr.OpHasPrefix && !g.Reverse && g.orderedBy(nil, g.primaryKey())
			if ordered || !g.Total && len(g.Columns) == 0 {
				offers = append(offers, Offer{textSearch{x.Name, s, term}, share * equalShare * (entryCost + fetchCost)})
			}
		}
	}
	return offers
}}

// textSearch yields the records that have the tokens of a test, wherever they stand.
type textSearch struct {
	index string
	group span
	test  expr.Filter
}

func (t textSearch) String() string { return fmt.Sprintf("TextSearch(%s, %s)", t.index, t.test) }

func (t textSearch) Open(run *Run, continuation []byte) (Stream, error) {
	group, err := t.group.keys(run.Args)
	if err != nil {
		return nil, err
	}
	tokens, err := t.test.Tokens(run.Args)
	if err != nil {
		return nil, err
	}
	m := merge{intersect: t.test.Op != expr.OpHasAny}
	for _, token := range tokens {
		m.inputs = append(m.inputs, tokenScan{t, group.Begin, []byte(token.Text)})
		if t.test.Op == expr.OpHasPrefix {
			return m.inputs[0].Open(run, continuation)
		}
	}
	return m.Open(run, continuation)
}

// tokenScan reads the postings of a token, or of all that begin with it.
type tokenScan struct {
	textSearch
	prefix, token []byte
}

func (t tokenScan) Open(run *Run, continuation []byte) (Stream, error) {
	x, err := run.Reader.Index(t.index)
	if err != nil {
		return nil, err
	}
	stream, opts := newLeaf(run, continuation, false)
	if t.test.Op != expr.OpHasPrefix {
		stream.readEntries(x.Postings(recordlayer.Prefixed(t.key(t.token)), opts))
		return stream, nil
	}
	keys := recordlayer.TokenPrefix(t.prefix, t.token)
	stream.readEntries(x.Postings(keys, opts))
	return stream.once(run, keys, t.keysOf), nil
}

func (t tokenScan) key(token []byte) []byte { return tuple.AppendBytes(slices.Clone(t.prefix), token) }

// keysOf returns the keys of a record's postings.
func (t tokenScan) keysOf(record *protostore.Record) (keys [][]byte, err error) {
	tokenizer, err := expr.Tokenizer(t.test.Name)
	if err != nil {
		return nil, err
	}
	texts, err := t.test.Key.Eval(record.Message.ProtoReflect())
	for _, text := range texts {
		if e := tuple.Element(text); e.Kind() == tuple.String {
			for _, token := range tokenizer(string(e.Data(nil))) {
				keys = append(keys, t.key(token))
			}
		}
	}
	return keys, err
}
