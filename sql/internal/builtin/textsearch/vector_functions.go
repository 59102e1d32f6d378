package textsearch

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Operator("||", fn.Immutable("tsvector_concat(tsvector, tsvector) tsvector", fn.Of2(concatenate)))
	fn.Immutable("length(tsvector) int4", fn.Pure1(func(v vector) int64 {
		count, _ := v.size()
		return int64(count)
	}))
	fn.Immutable("strip(tsvector) tsvector", fn.Of1(func(v vector) (vector, error) {
		return v.edit(func(b *builder, lexeme string, _ positions) { b.add(lexeme, 0) })
	}))
	fn.Immutable("setweight(tsvector, char) tsvector", fn.Of2(func(v vector, letter int64) (vector, error) { return v.setWeight(letter, nil) }))
	fn.Immutable("setweight(tsvector, char, text[]) tsvector", fn.Of3(func(v vector, letter int64, lexemes types.Value) (vector, error) {
		return v.setWeight(letter, setOf(lexemes))
	}))
	fn.Immutable("ts_delete(tsvector, text) tsvector", fn.Of2(func(v vector, lexeme string) (vector, error) {
		return v.without(map[string]bool{lexeme: true})
	}))
	fn.Immutable("ts_delete(tsvector, text[]) tsvector", fn.Of2(func(v vector, lexemes types.Value) (vector, error) {
		return v.without(setOf(lexemes))
	}))
	fn.Immutable("ts_filter(tsvector, char[]) tsvector", fn.Of2(vector.filter))
	fn.Immutable("array_to_tsvector(text[]) tsvector", fn.Of1(vectorOfArray))
	fn.Immutable("tsvector_to_array(tsvector) text[]", fn.Pure1(func(v vector) types.Value {
		var lexemes []types.Value
		for lexeme := range v.all() {
			lexemes = append(lexemes, types.NewText(lexeme))
		}
		return types.NewList(lexemes)
	}))
	fn.Immutable("unnest(tsvector tsvector, out lexeme text, out positions int2[], out weights text[]) setof record", table(unnest))
}

// table is the body of a function that returns rows of several columns.
func table(f func(env *types.Env, args []types.Value, emit func(...types.Value)) error) fn.Body {
	return fn.SetPerSite(func(site *fn.Site) fn.SetCall {
		return func(env *types.Env, args []types.Value) (fn.Rows, error) {
			var rows []types.Value
			err := f(env, args, func(values ...types.Value) { rows = append(rows, types.NewRow(site.Result, values)) })
			return fn.RowsOf(rows), err
		}
	})
}

func (v vector) edit(f func(b *builder, lexeme string, ps positions)) (vector, error) {
	var b builder
	for lexeme, ps := range v.all() {
		f(&b, lexeme, ps)
	}
	return b.vector(maxPositions)
}

func setOf(array types.Value) map[string]bool {
	set := map[string]bool{}
	for _, v := range array.Array().Elems {
		if !v.IsNull() {
			set[v.Text()] = true
		}
	}
	return set
}

// concatenate puts the second document's words after the first's.
func concatenate(first, second vector) (vector, error) {
	var b builder
	last := 0
	for lexeme, ps := range first.all() {
		b.addAll(lexeme, ps, func(p position) position {
			last = max(last, p.place())
			return p
		})
	}
	for lexeme, ps := range second.all() {
		b.addAll(lexeme, ps, func(p position) position { return newPosition(last+p.place(), p.weight()) })
	}
	return b.vector(maxPositions)
}

func weightNamed(letter int64) (weight, error) {
	w, ok := weightOf(byte(letter))
	if !ok {
		return 0, pgerror.New(pgerror.InvalidParameterValue, `unrecognized weight: "%c"`, rune(letter))
	}
	return w, nil
}

// setWeight changes every lexeme if only is nil.
func (v vector) setWeight(letter int64, only map[string]bool) (vector, error) {
	w, err := weightNamed(letter)
	if err != nil {
		return "", err
	}
	return v.edit(func(b *builder, lexeme string, ps positions) {
		if only == nil || only[lexeme] {
			b.addAll(lexeme, ps, func(p position) position { return newPosition(p.place(), w) })
		} else {
			b.addAll(lexeme, ps, unchanged)
		}
	})
}

func (v vector) without(lexemes map[string]bool) (vector, error) {
	return v.edit(func(b *builder, lexeme string, ps positions) {
		if !lexemes[lexeme] {
			b.addAll(lexeme, ps, unchanged)
		}
	})
}

func (v vector) filter(letters types.Value) (vector, error) {
	var kept [len(weightLetters)]bool
	for _, letter := range letters.Array().Elems {
		if letter.IsNull() {
			return "", pgerror.New(pgerror.NullValueNotAllowed, "weight array may not contain nulls")
		}
		w, err := weightNamed(letter.Int())
		if err != nil {
			return "", err
		}
		kept[w] = true
	}
	return v.edit(func(b *builder, lexeme string, ps positions) {
		for p := range ps.all() {
			if kept[p.weight()] {
				b.add(lexeme, p)
			}
		}
	})
}

func vectorOfArray(array types.Value) (vector, error) {
	var b builder
	for _, v := range array.Array().Elems {
		switch {
		case v.IsNull():
			return "", pgerror.New(pgerror.NullValueNotAllowed, "lexeme array may not contain nulls")
		case v.Text() == "":
			return "", pgerror.New(pgerror.ZeroLengthCharacterString, "lexeme array may not contain empty strings")
		}
		b.add(v.Text(), 0)
	}
	return b.vector(maxPositions)
}

func unnest(_ *types.Env, args []types.Value, emit func(...types.Value)) error {
	for lexeme, ps := range vector(args[0].Text()).all() {
		var places, weights []types.Value
		for p := range ps.all() {
			places = append(places, types.NewInt(int64(p.place())))
			weights = append(weights, types.NewText(weightLetters[p.weight():][:1]))
		}
		if places == nil {
			emit(types.NewText(lexeme), types.Null, types.Null)
		} else {
			emit(types.NewText(lexeme), types.NewList(places), types.NewList(weights))
		}
	}
	return nil
}
