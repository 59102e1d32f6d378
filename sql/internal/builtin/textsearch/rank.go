package textsearch

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// ranking is one call's arguments. Its arithmetic rounds where PostgreSQL's does.
type ranking struct {
	env           *types.Env
	worth         [len(weightLetters)]float32
	document      vector
	root          *node
	normalization int64
}

func init() {
	declareRank("ts_rank", ranking.byFrequency)
	declareRank("ts_rank_cd", ranking.byCoverDensity)
}

func declareRank(name string, rank func(ranking) (float32, error)) {
	for _, params := range []string{"tsvector, tsquery", "tsvector, tsquery, int4", "float4[], tsvector, tsquery", "float4[], tsvector, tsquery, int4"} {
		fn.Immutable(name+"("+params+") float4", fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
			r := ranking{env: env, worth: [...]float32{0.1, 0.2, 0.4, 1}}
			if strings.HasPrefix(params, "float4") {
				if err := r.setWorth(args[0].Array()); err != nil {
					return types.Null, err
				}
				args = args[1:]
			}
			if r.document, r.root = vector(args[0].Text()), rootOf(args[1]); r.document == "" || r.root == nil {
				return types.NewFloat(0), nil
			}
			if len(args) > 2 {
				r.normalization = args[2].Int()
			}
			result, err := rank(r)
			return types.NewFloat(float64(result)), err
		}))
	}
}

func (r *ranking) setWorth(a *types.Array) error {
	switch {
	case len(a.Dims) != 1:
		return pgerror.New(pgerror.ArraySubscriptError, "array of weight must be one-dimensional")
	case len(a.Elems) < len(r.worth):
		return pgerror.New(pgerror.ArraySubscriptError, "array of weight is too short")
	case a.HasNulls():
		return pgerror.New(pgerror.NullValueNotAllowed, "array of weight must not contain nulls")
	}
	for i := range r.worth {
		switch worth := float32(a.Elems[i].Float()); {
		case worth > 1:
			return pgerror.New(pgerror.InvalidParameterValue, "weight out of range")
		case worth >= 0:
			r.worth[i] = worth
		}
	}
	return nil
}

// normalize divides a rank by one measure for each bit of the normalization. The
// two ranks differ in the base of one logarithm, and only covers have a distance.
func normalize[F float32 | float64](r ranking, rank F, logBase, coverDistance float64) float32 {
	if r.normalization == 0 {
		return float32(rank)
	}
	lexemes, words := r.document.size()
	divisors := [...]float64{
		math.Log(float64(words+1)) / math.Log(logBase), float64(words), coverDistance,
		float64(lexemes), math.Log(float64(lexemes+1)) / math.Ln2,
	}
	for bit, divisor := range divisors {
		if r.normalization>>bit&1 != 0 {
			rank = F(float64(rank) / divisor)
		}
	}
	if r.normalization>>len(divisors)&1 != 0 {
		rank /= rank + 1
	}
	return float32(rank)
}

func (r ranking) byFrequency() (rank float32, err error) {
	operands := r.root.operands()
	slices.SortStableFunc(operands, func(a, b *node) int { return strings.Compare(a.lexeme, b.lexeme) })
	operands = slices.CompactFunc(operands, func(a, b *node) bool { return a.lexeme == b.lexeme })
	if len(operands) > 1 && (r.root.op == opAnd || r.root.op == opPhrase) {
		rank, err = r.nearness(operands)
	} else {
		rank = r.frequency(operands)
	}
	return normalize(r, rank, 2, 1), err
}

// unplaced stands for the positions of a lexeme that has none: the last place, with weight D.
const unplaced positions = "\x3f\xff"

// frequency gives the nth occurrence of a lexeme 1/n² of its worth, and the worthiest all of it.
func (r ranking) frequency(operands []*node) (rank float32) {
	const sumOfInverseSquares = 1.64493406685
	for _, operand := range operands {
		r.document.matches(operand, func(ps positions) bool {
			var n, sum, bestShare float32
			best := float32(-1)
			for p := range cmp.Or(ps, unplaced).all() {
				n++
				worth := r.worth[p.weight()]
				if sum += worth / (n * n); worth > best {
					best, bestShare = worth, worth/(n*n)
				}
			}
			rank = float32(float64(rank) + float64(best+sum-bestShare)/sumOfInverseSquares)
			return true
		})
	}
	return rank / float32(len(operands))
}

// nearness treats each pair of occurrences of two operands as a chance that the document is wanted.
func (r ranking) nearness(operands []*node) (float32, error) {
	rank := float32(-1)
	var earlier []positions
	for _, operand := range operands {
		var last []positions
		r.document.matches(operand, func(ps positions) bool {
			for _, other := range earlier {
				rank = r.addPairs(rank, ps, other)
			}
			last = append(last[:0], ps)
			return true
		})
		if err := r.env.Interrupted(); err != nil {
			return 0, err
		}
		earlier = append(earlier, last...)
	}
	if rank < 0 {
		return 1e-20, nil
	}
	return rank, nil
}

func (r ranking) addPairs(rank float32, these, those positions) float32 {
	const far = 100
	for p := range cmp.Or(these, unplaced).all() {
		for q := range cmp.Or(those, unplaced).all() {
			distance, closeness := max(p.place()-q.place(), q.place()-p.place()), float32(1e-30)
			if distance == 0 && these != "" && those != "" {
				continue
			}
			if 0 < distance && distance <= far {
				closeness = float32(1 / (1.005 + 0.05*math.Exp(float64(distance)/1.5-2)))
			}
			chance := float32(math.Sqrt(float64(r.worth[p.weight()] * r.worth[q.weight()] * closeness)))
			if rank >= 0 {
				chance = float32(1 - (1-float64(rank))*(1-float64(chance)))
			}
			rank = chance
		}
	}
	return rank
}

// byCoverDensity is the method of Clarke, Cormack and Tudhope. A cover is a
// shortest excerpt that satisfies the query, and counts for less the more other words it has.
func (r ranking) byCoverDensity() (float32, error) {
	hits, m := r.hits(), &matcher[excerpt]{env: r.env}
	var rank, covers, closeness, lastMiddle float64
	for end := 1; end <= len(hits) && m.err == nil; end++ {
		if !hits[:end].satisfies(m, r.root) {
			continue
		}
		start := end - 1
		for start > 0 && !hits[start:end].satisfies(m, r.root) {
			start--
		}
		cover, inverses := hits[start:end], 0.0
		for _, h := range cover {
			inverses += 1 / float64(r.worth[h.weight()])
		}
		first, last := cover[0].place(), cover[len(cover)-1].place()
		noise := last - first - (len(cover) - 1)
		if noise < 0 {
			noise = (len(cover) - 1) / 2
		}
		rank += float64(len(cover)) / inverses / float64(1+noise)
		middle := float64(first+last) / 2
		if covers > 0 && middle > lastMiddle {
			closeness += 1 / (middle - lastMiddle)
		}
		covers, lastMiddle = covers+1, middle
		hits, end = hits[start+1:], 0
	}
	distance := 1.0
	if closeness > 0 {
		distance = covers / closeness
	}
	return normalize(r, rank, math.E, distance), m.err
}

func (r ranking) hits() (hits excerpt) {
	operands := r.root.operands()
	for lexeme, ps := range r.document.all() {
		for p := range ps.all() {
			h := hit{position: p}
			for _, operand := range operands {
				if operand.matchesLexeme(lexeme) && operand.matchesWeight(p) {
					h.operands = append(h.operands, operand)
				}
			}
			if h.operands != nil {
				hits = append(hits, h)
			}
		}
	}
	slices.SortStableFunc(hits, func(a, b hit) int { return cmp.Or(a.place()-b.place(), cmp.Compare(a.weight(), b.weight())) })
	return hits
}
