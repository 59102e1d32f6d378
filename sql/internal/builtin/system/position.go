package system

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// A tid is the integer block<<16 | offset.
const tidSize = 6

func init() {
	types.Define(types.TID, types.Codec{
		Layout: types.LayoutInt,
		Parse:  parseTID,
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return fmt.Appendf(dst, "(%d,%d)", v.Int()>>16, uint16(v.Int()))
		},
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != tidSize {
				return types.Null, t.InvalidBinary()
			}
			return types.NewInt(int64(binary.BigEndian.Uint32(data))<<16 | int64(binary.BigEndian.Uint16(data[4:]))), nil
		},
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(dst, uint32(v.Int()>>16)), uint16(v.Int()))
		},
	})
	fn.Comparisons("tid", "tid", "tid")

	lsn := unsignedWideCodec()
	lsn.Parse = parseLSN
	lsn.Format = func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		return fmt.Appendf(dst, "%X/%X", uint64(v.Int())>>32, uint32(v.Int()))
	}
	types.Define(types.LSN, lsn)
	fn.Comparisons("pg_lsn_", "pg_lsn", "pg_lsn")
	distance := fn.Pure2(func(a, b int64) decimal.Decimal { return lsnNumber(a).Sub(lsnNumber(b)) })
	fn.Operator("-", fn.Immutable("pg_lsn_mi(pg_lsn, pg_lsn) numeric", distance))
	fn.Immutable("pg_wal_lsn_diff(pg_lsn, pg_lsn) numeric", distance)
	fn.Immutable("pg_lsn(numeric) pg_lsn", fn.Of1(func(d decimal.Decimal) (int64, error) { return advanceLSN(0, d) }))
	fn.Operator("+", fn.Immutable("pg_lsn_pli(pg_lsn, numeric) pg_lsn", fn.Of2(advanceLSN)))
	fn.Operator("+", fn.Immutable("numeric_pl_pg_lsn(numeric, pg_lsn) pg_lsn", fn.Of2(func(d decimal.Decimal, lsn int64) (int64, error) {
		return advanceLSN(lsn, d)
	})))
	fn.Operator("-", fn.Immutable("pg_lsn_mii(pg_lsn, numeric) pg_lsn", fn.Of2(func(lsn int64, d decimal.Decimal) (int64, error) {
		return advanceLSN(lsn, d.Neg())
	})))
}

func parseTID(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	inner, opened := strings.CutPrefix(strings.TrimSpace(text), "(")
	inner, closed := strings.CutSuffix(inner, ")")
	blockText, offsetText, _ := strings.Cut(inner, ",")
	block, blockErr := parseUnsigned(types.Oid, nil, blockText)
	offset, offsetErr := strconv.ParseUint(strings.TrimSpace(offsetText), 10, 16)
	if !opened || !closed || blockErr != nil || offsetErr != nil {
		return types.Null, t.InvalidText(text)
	}
	return types.NewInt(block.Int()<<16 | int64(offset)), nil
}

func parseLSN(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	highText, lowText, _ := strings.Cut(text, "/")
	high, highErr := strconv.ParseUint(highText, 16, 32)
	low, lowErr := strconv.ParseUint(lowText, 16, 32)
	if highErr != nil || lowErr != nil {
		return types.Null, t.InvalidText(text)
	}
	return types.NewInt(int64(high<<32 | low)), nil
}

func lsnNumber(lsn int64) decimal.Decimal {
	return decimal.NewBig(new(big.Int).SetUint64(uint64(lsn)), 0)
}

func advanceLSN(lsn int64, distance decimal.Decimal) (int64, error) {
	if !distance.IsFinite() {
		return 0, pgerror.New(pgerror.FeatureNotSupported, "cannot convert %s to pg_lsn", distance)
	}
	n := lsnNumber(lsn).Add(distance).BigInt()
	if !n.IsUint64() {
		return 0, pgerror.New(pgerror.InvalidParameterValue, "pg_lsn out of range")
	}
	return int64(n.Uint64()), nil
}
