package spi

import (
	"github.com/sqld/sqld/sql/internal/types"
)

// Session is a Host with what its routines share.
type Session struct {
	Host
	casts map[castKey]*Simple
}

type castKey struct {
	from, to       types.OID
	fromMod, toMod int32
}

// Forget drops what was derived from the catalog.
func (s *Session) Forget() { s.casts = nil }

// Convert assigns a value of one type to another: by an assignment cast if
// there is one, and otherwise through text.
func (c *Call) Convert(v types.Value, from, to *types.Type) (types.Value, error) {
	if from.Is(to) && (to.Mod == types.NoMod || to.Mod == from.Mod) && (to.Kind != types.KindDomain || !v.IsNull()) {
		return v, nil
	}
	key := castKey{from.OID, to.OID, from.Mod, to.Mod}
	cast := c.casts[key]
	if cast == nil {
		e, err := c.Planning().Cast(from, to)
		if err != nil {
			return types.Null, err
		}
		if cast = newSimple(e); c.casts == nil {
			c.casts = map[castKey]*Simple{}
		}
		c.casts[key] = cast
	}
	return c.Eval(cast, []types.Value{v})
}
