package fn

import "github.com/sqld/sqld/sql/internal/types"

// Resolve returns what t stands for in a call of f with arguments of the types
// given. That is t itself, unless it is polymorphic and the arguments decide it.
func (f *Function) Resolve(t *types.Type, args []*types.Type) *types.Type {
	if !t.IsPolymorphic() {
		return t
	}
	for i, p := range f.Params {
		if p.Type.Is(t) && i < len(args) {
			return args[i]
		}
	}
	for i, p := range f.Params {
		if i >= len(args) || !p.Type.IsPolymorphic() || p.Type.IsAnyCompatible() != t.IsAnyCompatible() {
			continue
		}
		elem := args[i]
		if isArrayOfAny(p.Type) || p.Type.Is(types.AnyRange) || p.Type.Is(types.AnyCompatibleRange) {
			elem = elem.Underlying().Elem
		}
		switch {
		case elem == nil:
		case !isArrayOfAny(t):
			return elem
		case elem.Array() != nil:
			return elem.Array()
		}
	}
	return t
}

func isArrayOfAny(t *types.Type) bool { return t.Is(types.AnyArray) || t.Is(types.AnyCompatibleArray) }
