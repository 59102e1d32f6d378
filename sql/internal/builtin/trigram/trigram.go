package trigram

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pghash"
	"github.com/sqld/sqld/sql/internal/types"
)

const extension = "pg_trgm"

// threshold is a setting: how alike two texts must be for an operator to hold.
type threshold struct {
	name     string
	fallback float64
}

var similarityThreshold = threshold{"pg_trgm.similarity_threshold", 0.3}

func (t threshold) get(env *types.Env) float64 {
	text, _ := env.Session.Setting(t.name)
	if limit, err := strconv.ParseFloat(text, 64); err == nil {
		return limit
	}
	return t.fallback
}

// measure returns a likeness between 0 and 1.
type measure func(env *types.Env, a, b string) (float32, error)

func (m measure) declareOperators(name, test, distance string, limit threshold, suffix string) {
	fn.Operator(test, fn.Stable(name+cmp.Or(suffix, "_op")+"(text, text) bool", fn.Env2(func(env *types.Env, a, b string) (bool, error) {
		likeness, err := m(env, a, b)
		return float64(likeness) >= limit.get(env), err
	})).In(extension))
	fn.Operator(distance, fn.Immutable(name+"_dist"+suffix+"(text, text) float4", fn.Env2(func(env *types.Env, a, b string) (float32, error) {
		likeness, err := m(env, a, b)
		return 1 - likeness, err
	})).In(extension))
}

func (m measure) commuted() measure {
	return func(env *types.Env, a, b string) (float32, error) { return m(env, b, a) }
}

func init() {
	fn.Immutable("similarity(text, text) float4", fn.Env2(similarity)).In(extension)
	measure(similarity).declareOperators("similarity", "%", "<->", similarityThreshold, "")
	declareWordMeasure("word_similarity", 0.6, 1, false)
	declareWordMeasure("strict_word_similarity", 0.5, 2, true)

	fn.Immutable("show_trgm(text) text[]", fn.Pure1(func(s string) types.Value {
		var shown []types.Value
		for _, t := range distinct(s) {
			shown = append(shown, types.NewText(t.String()))
		}
		return types.NewList(shown)
	})).In(extension)
	fn.Stable("show_limit() float4", fn.Env0(func(env *types.Env) (float32, error) {
		return float32(similarityThreshold.get(env)), nil
	})).In(extension)
	fn.Volatile("set_limit(float4) float4", fn.PerSite(func(site *fn.Site) fn.Call {
		set := fn.Functions("set_config")[0].Body.Scalar(site)
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			limit := types.NewText(types.Float4.Text(env, args[0]))
			_, err := set(env, []types.Value{types.NewText(similarityThreshold.name), limit, types.NewBool(false)})
			return args[0], err
		}
	})).In(extension)
}

// declareWordMeasure declares operators with that many angle brackets on the side of the word.
func declareWordMeasure(name string, fallback float64, angles int, wholeWords bool) {
	m := measure(func(env *types.Env, word, text string) (float32, error) {
		return bestExtent(env, word, text, wholeWords)
	})
	limit := threshold{"pg_trgm." + name + "_threshold", fallback}
	left, right := strings.Repeat("<", angles), strings.Repeat(">", angles)
	fn.Immutable(name+"(text, text) float4", fn.Env2(m)).In(extension)
	m.declareOperators(name, left+"%", left+"<->", limit, "_op")
	m.commuted().declareOperators(name, "%"+right, "<->"+right, limit, "_commutator_op")
}

// trigram is three bytes: three characters if they are ASCII, or else a hash of them.
type trigram [3]byte

func trigramOf(chars []rune) trigram {
	s := string(chars)
	if len(s) == len(trigram{}) {
		return trigram([]byte(s))
	}
	sum := pghash.LegacyCRC(s)
	return trigram{byte(sum), byte(sum >> 8), byte(sum >> 16)}
}

func (t trigram) compare(u trigram) int {
	return slices.CompareFunc(t[:], u[:], func(a, b byte) int { return int(int8(a)) - int(int8(b)) })
}

func (t trigram) String() string {
	if slices.ContainsFunc(t[:], func(c byte) bool { return c > unicode.MaxASCII || c != ' ' && separates(rune(c)) }) {
		return fmt.Sprintf("%#x", t[:])
	}
	return string(t[:])
}

func separates(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// occurrence is a trigram at its place in a text.
type occurrence struct {
	trigram
	startsWord, endsWord bool
}

// occurrences lists the trigrams of each word, which has two spaces before it and one after.
func occurrences(s string) (found []occurrence) {
	for word := range strings.FieldsFuncSeq(strings.ToLower(s), separates) {
		chars := []rune("  " + word + " ")
		for i := range len(chars) - 2 {
			found = append(found, occurrence{trigramOf(chars[i : i+3]), i == 0, i == len(chars)-3})
		}
	}
	return found
}

func distinct(s string) (set []trigram) {
	for _, o := range occurrences(s) {
		set = append(set, o.trigram)
	}
	slices.SortFunc(set, trigram.compare)
	return slices.Compact(set)
}

// jaccard is the share of the trigrams of two sets that are in both.
func jaccard(shared, a, b int) float32 {
	if shared == 0 {
		return 0
	}
	return float32(shared) / float32(a+b-shared)
}

func similarity(_ *types.Env, a, b string) (float32, error) {
	first, second, shared := distinct(a), distinct(b), 0
	for _, t := range first {
		if _, found := slices.BinarySearchFunc(second, t, trigram.compare); found {
			shared++
		}
	}
	return jaccard(shared, len(first), len(second)), nil
}
