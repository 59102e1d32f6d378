package fn

import "github.com/sqld/sqld/sql/internal/types"

// CastThrough declares a cast that borrows f, whose parameter and result have
// the same values as from and to. The cast from bool to varchar borrows text(bool).
func CastThrough(context CastContext, from, to *types.Type, f *Function) {
	borrowed := *f
	borrowed.Params, borrowed.Result = []Param{{Type: from}}, to
	CastBy(context, &borrowed)
}

// CastToStrings declares f as an assignment cast from a type to text, varchar and bpchar.
func CastToStrings(from *types.Type, f *Function) {
	for _, to := range []*types.Type{types.Text, types.Varchar, types.BPChar} {
		CastThrough(Assignment, from, to, f)
	}
}

// WidenBy gives the cast between two types its Widen.
func WidenBy(from, to *types.Type, body Body) {
	cast := FindCast(from, to)
	widen := *cast.Func
	// Expressions are told apart by the OIDs of their functions.
	widen.OID, widen.Body = assignOID("widen "+widen.Name+identity(&widen)), body
	cast.Widen = &widen
}
