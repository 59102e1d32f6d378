package expr_test

import (
	"cmp"
	"errors"
	"strings"
	"testing"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/internal/shop"
)

var item = shop.New(shop.Parse(shop.File).Item,
	`id: 7 tags: ["x", "y"] text: "The quick, quick Fox jumps" size { w: 2 h: -0 } parts { w: 1 } parts { w: 3 h: 1.5 }`).ProtoReflect()

func init() {
	expr.RegisterFunction("double", func(args []tuple.Element) (any, error) { return 2 * args[0].Int(), nil })
}

func TestKeys(t *testing.T) {
	w, h := expr.Field("w"), expr.Field("h")
	for want, key := range map[string]expr.Key{
		`(null)`:                  expr.Field("price"),
		`(2, 0e+00)`:              expr.Field("size").Nest(expr.Concat(w, h)),
		`(7, "x") (7, "y")`:       expr.Concat(expr.Field("id"), expr.Each("tags")),
		`(1, null) (3, 1.5e+00)`:  expr.Each("parts").Nest(expr.Concat(w, h)),
		`(b"\x02x\x00\x02y\x00")`: expr.All("tags"),
		`("shop.Item", 7)`:        expr.Field("id").GroupBy(expr.Type()),
		`(2) (6)`:                 expr.Function("double", expr.Each("parts").Nest(w)),
	} {
		tuples, err := key.Eval(item)
		var got []string
		for _, k := range tuples {
			got = append(got, tuple.Format(k))
		}
		if err = cmp.Or(key.Check(item.Descriptor()), err); strings.Join(got, " ") != want || err != nil {
			t.Errorf("%s = %v, %v, want %s", key, got, err, want)
		}
	}
}

func TestFilters(t *testing.T) {
	id, price := expr.Field("id"), expr.Field("price")
	words, grams := expr.Field("text").Text(expr.Words), expr.Field("text").Text(expr.Trigrams)
	for want, filters := range map[bool][]expr.Filter{
		true: {
			{}, id.Equals(expr.Param("n")), id.AtLeast(7), id.In(1, 7), price.IsNull(), expr.Not(price.Less(5)), expr.Each("tags").Greater("x"),
			words.HasAll("FOX the"), words.HasAny("dog fox"), words.HasPrefix("ju qui"), words.HasPhrase("quick fox"),
			words.HasNear("jumps quick", 2), grams.HasPhrase("ck, qu"),
		},
		false: {
			expr.Or(), id.Less(7), id.Equals(nil), price.Less(5), expr.And(id.Equals(7), expr.Each("tags").Equals("z")),
			words.HasAll("fox dog"), words.HasAny(""), words.HasPrefix("ump"), words.HasPhrase("fox quick"),
			words.HasNear("jumps the", 3), grams.HasPhrase("quick quick"),
		},
	} {
		for _, f := range filters {
			args := expr.Args{"n": int32(7)}
			got, err := f.Eval(item, args)
			if err = cmp.Or(f.Check(item.Descriptor(), args), err); got != want || err != nil {
				t.Errorf("%s = %v, %v", f, got, err)
			}
		}
	}
}

func TestInvalidExpressions(t *testing.T) {
	id := expr.Field("id")
	for _, f := range []expr.Filter{
		expr.Field("none").IsNull(), expr.Field("tags").IsNull(), expr.Each("id").IsNull(), expr.Field("size").IsNull(),
		id.Nest(id).IsNull(), expr.Version().IsNull(), expr.Function("none").IsNull(), expr.Concat(id, id).Equals(1),
		id.Equals("7"), id.Equals(struct{}{}), id.Equals(expr.Param("none")), id.Satisfies("none"),
		id.Text(expr.Words).HasAll("a"), expr.Field("text").Text("none").HasAll("a"),
	} {
		if err := f.Check(item.Descriptor(), expr.Args{}); !errors.Is(err, expr.ErrInvalid) {
			t.Errorf("%s: %v", f, err)
		}
	}
}
