package typing

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Choose returns the indexes of the signatures that best take args: none if no
// signature does, and several if the call is ambiguous. Each has as many types as args.
func (r Rules) Choose(signatures [][]*types.Type, args []*types.Type) []int {
	var best []int
	for i, s := range signatures {
		if slices.EqualFunc(s, args, (*types.Type).Is) {
			best = append(best, i)
		}
	}
	if len(best) > 0 {
		return best
	}
	for i, s := range signatures {
		if r.accepts(s, args) {
			best = append(best, i)
		}
	}
	if len(best) < 2 {
		return best
	}
	args = slices.Clone(args)
	for i, t := range args {
		args[i] = t.Underlying()
	}
	best = keepHighest(best, signatures, args, (*types.Type).Is)
	best = keepHighest(best, signatures, args, func(param, arg *types.Type) bool {
		return param.Is(arg) || param.Preferred && param.Category == arg.Category
	})
	if len(best) == 1 || !slices.ContainsFunc(args, types.Unknown.Is) {
		return best
	}
	if best = byUnknownCategories(best, signatures, args); len(best) == 1 {
		return best
	}
	return r.byKnownType(best, signatures, args)
}

func (r Rules) accepts(params, args []*types.Type) bool {
	for i, p := range params {
		if !r.CanCast(args[i], p, fn.Implicit) {
			return false
		}
	}
	_, ok := r.Unify(params, args)
	return ok
}

// keepHighest keeps the candidates with the most known arguments that match.
func keepHighest(candidates []int, signatures [][]*types.Type, args []*types.Type, match func(param, arg *types.Type) bool) []int {
	kept, highest := candidates[:0], 0
	for _, c := range candidates {
		score := 0
		for i, arg := range args {
			if !arg.Is(types.Unknown) && match(signatures[c][i], arg) {
				score++
			}
		}
		if score > highest {
			kept, highest = kept[:0], score
		}
		if score == highest {
			kept = append(kept, c)
		}
	}
	return kept
}

// byUnknownCategories takes each unknown argument for a string if a candidate
// does, or else for the category that all agree on, and favours its preferred type.
func byUnknownCategories(candidates []int, signatures [][]*types.Type, args []*types.Type) []int {
	kept := slices.Clone(candidates)
	for i, arg := range args {
		if !arg.Is(types.Unknown) {
			continue
		}
		some := func(test func(*types.Type) bool) bool {
			return slices.ContainsFunc(candidates, func(c int) bool { return test(signatures[c][i]) })
		}
		category := signatures[candidates[0]][i].Category
		if some(func(t *types.Type) bool { return t.Category == types.CategoryString }) {
			category = types.CategoryString
		} else if some(func(t *types.Type) bool { return t.Category != category }) {
			return candidates
		}
		preferred := some(func(t *types.Type) bool { return t.Category == category && t.Preferred })
		kept = slices.DeleteFunc(kept, func(c int) bool {
			t := signatures[c][i]
			return t.Category != category || preferred && !t.Preferred
		})
	}
	if len(kept) == 0 {
		return candidates
	}
	return kept
}

// byKnownType takes the unknown arguments to have the type that all the others have.
func (r Rules) byKnownType(candidates []int, signatures [][]*types.Type, args []*types.Type) []int {
	known := slices.CompactFunc(slices.DeleteFunc(slices.Clone(args), types.Unknown.Is), (*types.Type).Is)
	if len(known) != 1 {
		return candidates
	}
	assumed := slices.Repeat(known, len(args))
	kept := slices.DeleteFunc(slices.Clone(candidates), func(c int) bool { return !r.accepts(signatures[c], assumed) })
	if len(kept) == 1 {
		return kept
	}
	return candidates
}
