package system

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// aliases are the types that are an oid shown as a name.
var aliases = []*types.Type{
	types.RegProc, types.RegProcedure, types.RegOper, types.RegOperator, types.RegClass, types.RegType,
	types.RegConfig, types.RegDictionary, types.RegNamespace, types.RegRole, types.RegCollation,
}

func init() {
	for _, t := range []*types.Type{types.Oid, types.XID, types.CID} {
		types.Define(t, OIDCodec())
	}
	types.Define(types.XID8, unsignedWideCodec())
	fn.Comparisons("oid", "oid", "oid")
	fn.Comparisons("xid8", "xid8", "xid8")
	declareOIDCasts()

	// Transaction and command numbers wrap around, so they have only equality.
	equal := fn.Pure2(func(a, b types.OID) bool { return a == b })
	unequal := fn.Pure2(func(a, b types.OID) bool { return a != b })
	fn.Operator("=", fn.Immutable("xideq(xid, xid) bool", equal)).Comparison = fn.Equal
	fn.Operator("<>", fn.Immutable("xidneq(xid, xid) bool", unequal)).Comparison = fn.NotEqual
	fn.Operator("=", fn.Immutable("xideqint4(xid, int4) bool", equal))
	fn.Operator("<>", fn.Immutable("xidneqint4(xid, int4) bool", unequal))
	fn.Operator("=", fn.Immutable("cideq(cid, cid) bool", equal)).Comparison = fn.Equal
	fn.CastBy(fn.Explicit, fn.Immutable("xid(xid8) xid", lowWord))
}

var lowWord = fn.Pure1(func(n int64) types.OID { return types.OID(n) })

func declareOIDCasts() {
	fromInt4 := fn.Immutable("oid(int4) oid", lowWord)
	toInt4 := fn.Immutable("int4(oid) int4", fn.Pure1(func(n int64) int32 { return int32(n) }))
	toInt8 := fn.Immutable("int8(oid) int8", fn.Identity)
	fromInt8 := fn.Immutable("oid(int8) oid", fn.Of1(func(n int64) (int64, error) {
		if n < 0 || n > math.MaxUint32 {
			return 0, pgerror.New(pgerror.NumericValueOutOfRange, "OID out of range")
		}
		return n, nil
	}))
	for _, t := range append([]*types.Type{types.Oid}, aliases...) {
		fn.CastThrough(fn.Implicit, types.Int2, t, fromInt4)
		fn.CastThrough(fn.Implicit, types.Int4, t, fromInt4)
		fn.CastThrough(fn.Implicit, types.Int8, t, fromInt8)
		fn.CastThrough(fn.Assignment, t, types.Int4, toInt4)
		fn.CastThrough(fn.Assignment, t, types.Int8, toInt8)
	}
	both := func(t, u *types.Type) {
		fn.Relabel(fn.Implicit, t, u)
		fn.Relabel(fn.Implicit, u, t)
	}
	for _, t := range aliases {
		both(t, types.Oid)
	}
	both(types.RegProc, types.RegProcedure)
	both(types.RegOper, types.RegOperator)
}

// OIDCodec returns the codec of oid, a 32-bit number without a sign, for types that differ from it in little.
func OIDCodec() types.Codec {
	return types.Codec{
		Layout: types.LayoutInt,
		Parse:  parseUnsigned,
		Format: formatUnsigned,
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != 4 {
				return types.Null, t.InvalidBinary()
			}
			return types.NewInt(int64(binary.BigEndian.Uint32(data))), nil
		},
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return binary.BigEndian.AppendUint32(dst, uint32(v.Int()))
		},
	}
}

// unsignedWideCodec is the codec of a 64-bit number without a sign.
func unsignedWideCodec() types.Codec {
	bigEndian := func(_ *types.Type, dst []byte, v types.Value) []byte {
		return binary.BigEndian.AppendUint64(dst, uint64(v.Int()))
	}
	return types.Codec{
		Layout: types.LayoutInt,
		Parse:  parseUnsigned,
		Format: formatUnsigned,
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != 8 {
				return types.Null, t.InvalidBinary()
			}
			return types.NewInt(int64(binary.BigEndian.Uint64(data))), nil
		},
		Send:      func(t *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return bigEndian(t, dst, v) },
		AppendKey: bigEndian,
		Compare:   func(_ *types.Type, a, b types.Value) int { return cmp.Compare(uint64(a.Int()), uint64(b.Int())) },
	}
}

// parseUnsigned also takes a negative number, as its two's complement.
func parseUnsigned(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	s, size := strings.Trim(text, " \t\n\r\v\f"), 8*int(t.Len)
	n, err := strconv.ParseUint(strings.TrimPrefix(s, "+"), 10, size)
	if strings.HasPrefix(s, "-") {
		var signed int64
		signed, err = strconv.ParseInt(s, 10, size)
		n = uint64(signed) & (1<<size - 1)
	}
	switch {
	case errors.Is(err, strconv.ErrRange):
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, `value "%s" is out of range for type %s`, text, t)
	case err != nil:
		return types.Null, t.InvalidText(text)
	}
	return types.NewInt(int64(n)), nil
}

func formatUnsigned(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	return strconv.AppendUint(dst, uint64(v.Int()), 10)
}
