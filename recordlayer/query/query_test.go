package query_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/internal/shop"
	"github.com/sqld/sqld/recordlayer/protostore"
	"github.com/sqld/sqld/recordlayer/query"
)

var (
	messages        = shop.Parse(shop.File)
	id, price, city = expr.Field("id"), expr.Field("price"), expr.Field("city")
	tags, text      = expr.Each("tags"), expr.Field("text")
	width           = expr.Field("size").Nest(expr.Field("w"))
	partWidth       = expr.Each("parts").Nest(expr.Field("w"))
	item, both      = []string{shop.Item}, []string{shop.Item, shop.Offer}

	metadata = must(protostore.NewMetadata(protostore.Schema{
		Types: []protostore.Type{{Message: messages.Item, PrimaryKey: id}, {Message: messages.Offer, PrimaryKey: expr.Concat(city, id)}},
		Indexes: []protostore.Index{
			{Name: "by_price", On: both, Key: price},
			{Name: "by_city", On: both, Key: expr.KeyWithValue(expr.Concat(city, price), id), Type: recordlayer.RankIndex},
			{Name: "by_tag", On: item, Key: tags},
			{Name: "by_part", On: item, Key: expr.Concat(city, partWidth, price)},
			{Name: "cheap", On: item, Key: width, Filter: price.Less(3)},
			{Name: "words", On: item, Key: text, Type: recordlayer.TextIndex},
			{Name: "grams", On: item, Key: expr.Concat(city, text), Type: recordlayer.TextIndex, Tokenizer: expr.Trigrams},
		},
	}))
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type generator struct{ *rand.Rand }

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) word() string  { return pick(g, "ant", "anchor", "bee", "beetle", "cat") }
func (g generator) words() string { return g.word() + " " + pick(g, "", g.word()) }

func (g generator) message(n int) proto.Message {
	fields := []string{fmt.Sprintf("price: %d", g.IntN(5)), fmt.Sprintf("city: %q", g.word())}
	t := pick(g, messages.Item, messages.Item, messages.Offer)
	if t == messages.Item {
		fields = append(fields, fmt.Sprintf("text: %q", g.words()+" "+g.words()), fmt.Sprintf("size { w: %d }", g.IntN(5)))
		for range 3 {
			fields = append(fields, fmt.Sprintf("tags: %q", g.word()), fmt.Sprintf("parts { w: %d }", g.IntN(5)))
		}
	}
	return shop.New(t, "id: %d %s", n, strings.Join(slices.DeleteFunc(fields, func(string) bool { return g.IntN(4) == 0 }), " "))
}

func (g generator) filter(types []string, depth int) expr.Filter {
	if depth > 0 && g.IntN(4) > 0 {
		a, b := g.filter(types, depth-1), g.filter(types, depth-1)
		return pick(g, expr.And(a, b), expr.And(a, b), expr.Or(a, b), expr.Or(a, b), expr.And(a, expr.Not(b)))
	}
	key, value := price, pick[any](g, g.IntN(5), expr.Param("n"))
	switch choice := g.IntN(8); {
	case choice == 0:
		key, value = id, g.IntN(60)
	case choice < 3:
		key, value = city, g.word()
	case choice == 3 || len(types) > 1 || types[0] != shop.Item:
	case choice == 4:
		key, value = tags, g.word()
	case choice == 5 && g.IntN(2) == 0:
		return expr.And(tags.Equals(g.word()), price.Equals(value))
	case choice == 5:
		key = pick(g, width, partWidth)
	default:
		words := text.Text(expr.Words)
		return pick(g, words.HasAll(g.words()), words.HasAny(g.words()), words.HasPrefix(g.word()[:2]), words.HasPhrase(g.words()),
			words.HasNear(g.words(), 1), words.HasAll(""), text.Text(expr.Trigrams).HasPhrase(g.word()), expr.And(width.Equals(1), price.Less(3)))
	}
	return pick(g, key.Equals(value), key.Equals(value), key.Equals(value), key.Less(value), key.AtMost(value),
		key.Greater(value), key.AtLeast(value), key.IsNull())
}

// open returns a reader of a store with some records, the last of them uncommitted.
func open(t testing.TB, g generator) *protostore.Reader {
	db := teststore.Open(t)
	var s *protostore.Store
	for _, count := range []int{60, 15} {
		txn := teststore.BeginAlone(t, db)
		s = must(protostore.Open(t.Context(), txn, protostore.Config{Prefix: tuple.AppendInt(nil, 1), Metadata: metadata}))
		for n := range count {
			must(0, s.Save(g.message(n)))
		}
		if count == 60 {
			must(txn.Commit())
		}
	}
	return must(s.Reader())
}

func execute(t *testing.T, r *protostore.Reader, plan *query.Plan, opts query.Options) (records []*protostore.Record) {
	for more := true; more; more = opts.Continuation != nil {
		c := plan.Execute(t.Context(), r, opts)
		for c.Next() {
			records = append(records, c.Record())
		}
		if c.Err() != nil {
			t.Fatalf("%s: %v", plan, c.Err())
		}
		opts.Continuation = c.Continuation()
		c.Close()
	}
	return records
}

func keys(records []*protostore.Record) (list []string) {
	for _, r := range records {
		list = append(list, tuple.Format(r.Key))
	}
	return list
}

// filterAll answers a query without a plan, in no order.
func filterAll(r *protostore.Reader, q query.Query, args expr.Args) (records []*protostore.Record) {
	c := r.Scan(recordlayer.Range{}, recordlayer.ScanOptions{})
	defer c.Close()
	for c.Next() {
		record := must(c.Record())
		if slices.Contains(q.Types, string(proto.MessageName(record.Message))) && must(q.Filter.Eval(record.Message.ProtoReflect(), args)) {
			records = append(records, record)
		}
	}
	return records
}

func TestPlansAgreeWithFilteringEverything(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(1, 2))}
	r, operators := open(t, g), map[string]int{}
	for range 400 {
		q := query.Query{Types: pick(g, item, item, item, both, []string{shop.Offer}), Reverse: g.IntN(4) == 0}
		q.Filter, q.Sort = g.filter(q.Types, 2), pick(g, expr.Key{}, expr.Key{}, expr.Key{}, id, price, expr.Concat(city, price), expr.Concat(price, id))
		plan, err := query.Planner{Metadata: metadata}.Plan(q)
		if errors.Is(err, query.ErrNoPlan) && slices.Contains(q.Types, shop.Offer) && strings.Contains(q.Sort.String(), "id") {
			continue // an offer's key does not begin with its id
		}
		for _, name := range []string{"Union", "Chain", "Intersection", "TextSearch", "by_part", "cheap"} {
			operators[name] += strings.Count(must(plan, err).String(), name)
		}
		opts := query.Options{Args: expr.Args{"n": g.IntN(5)}}
		got := execute(t, r, plan, opts)
		if want := keys(filterAll(r, q, opts.Args)); !slices.Equal(slices.Sorted(slices.Values(keys(got))), slices.Sorted(slices.Values(want))) {
			t.Fatalf("%s\ngave %v\nwant %v", plan, keys(got), want)
		}
		if !slices.IsSortedFunc(got, func(a, b *protostore.Record) int {
			if q.Reverse {
				a, b = b, a
			}
			return bytes.Compare(must(q.Sort.Eval(a.Message.ProtoReflect()))[0], must(q.Sort.Eval(b.Message.ProtoReflect()))[0])
		}) {
			t.Fatalf("%s is not sorted by %s", plan, q.Sort)
		}
		opts.Limits = pick(g, query.Limits{Records: 1}, query.Limits{Scanned: 1}, query.Limits{Bytes: 100}, query.Limits{Deadline: time.Unix(1, 0)})
		if paged := execute(t, r, plan, opts); !slices.Equal(keys(paged), keys(got)) {
			t.Fatalf("%s with %+v\ngave %v\nwant %v", plan, opts.Limits, keys(paged), keys(got))
		}
	}
	for name, count := range operators {
		if count == 0 {
			t.Errorf("no plan had %s", name)
		}
	}
}

func TestPlans(t *testing.T) {
	for want, q := range map[string]query.Query{
		`Filter(Scan(records, id = 3), and(id = 3, price = 1))`: {Filter: expr.And(id.Equals(3), price.Equals(1))},
		`Filter(Scan(by_city, city = $c, price > 2, reverse), and(price > 2, city = $c))`: {
			Filter: expr.And(price.Greater(2), city.Equals(expr.Param("c"))), Sort: price, Reverse: true,
		},
		`Filter(Intersection(Scan(by_price, price = 1), Scan(by_tag, tags[] = "a")), and(price = 1, tags[] = "a"))`: {
			Filter: expr.And(price.Equals(1), tags.Equals("a")),
		},
		`Union(Filter(Scan(by_city, city = "a"), and(city = "a")), Filter(Scan(by_city, city = "b"), and(city = "b")))`: {
			Filter: city.In("a", "b"), Sort: price,
		},
	} {
		if q.Types = item; must(query.Planner{Metadata: metadata}.Plan(q)).String() != want {
			t.Errorf("got %s, want %s", must(query.Planner{Metadata: metadata}.Plan(q)), want)
		}
	}
	if _, err := (query.Planner{Metadata: metadata, Without: []string{"by_price"}}).Plan(query.Query{Types: item, Sort: price}); !errors.Is(err, query.ErrNoPlan) {
		t.Errorf("an order without its index: %v", err)
	}
}

func TestContinuationOfAnotherPlan(t *testing.T) {
	r, planner := open(t, generator{rand.New(rand.NewPCG(1, 2))}), query.Planner{Metadata: metadata}
	c := must(planner.Plan(query.Query{Types: item})).Execute(t.Context(), r, query.Options{})
	c.Next()
	c = must(planner.Plan(query.Query{Types: item, Sort: price})).Execute(t.Context(), r, query.Options{Continuation: c.Continuation()})
	if c.Next() || !errors.Is(c.Err(), recordlayer.ErrBadContinuation) {
		t.Errorf("got %v", c.Err())
	}
}
