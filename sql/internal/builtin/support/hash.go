package support

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pghash"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	each("hashtext:text hashname:name", hashOf(types.Value.Bytes))
	each("hashbpchar:bpchar", hashOf(func(v types.Value) []byte { return []byte(types.Unpad(v.Text())) }))
	each("hashint2:int2 hashint4:int4 hashint8:int8 hashoid:oid hashchar:char time_hash:time timestamp_hash:timestamp pg_lsn_hash:pg_lsn", hashOf(func(v types.Value) []byte {
		// The halves are folded so that equal integers of any size hash alike.
		n := v.Int()
		return binary.LittleEndian.AppendUint32(nil, uint32(n^n>>32^n>>63))
	}))
	each("hashfloat4:float4 hashfloat8:float8", hashOf(func(v types.Value) []byte {
		switch x := v.Float(); {
		case x == 0:
			return nil
		case math.IsNaN(x):
			return binary.LittleEndian.AppendUint64(nil, 0x7FF8<<48)
		default:
			return binary.LittleEndian.AppendUint64(nil, math.Float64bits(x))
		}
	}))
	each("uuid_hash:uuid", hashOf(func(v types.Value) []byte { return types.UUID.Send(nil, nil, v) }))
}

// hashOf declares a hash of the bytes that image gives. With no bytes at all, the hash is its seed.
func hashOf(image func(types.Value) []byte) func(string, *types.Type) {
	hash := func(v types.Value, seed int64) int64 {
		if data := image(v); data != nil {
			return int64(pghash.Jenkins(data, uint64(seed)))
		}
		return seed
	}
	return func(name string, t *types.Type) {
		fn.Immutable(name+"("+t.Name+") int4", fn.Pure1(func(v types.Value) int32 { return int32(hash(v, 0)) }))
		if strings.Contains(name, "_") {
			name += "_"
		}
		fn.Immutable(name+"extended("+t.Name+", int8) int8", fn.Pure2(hash))
	}
}
