package catalog

import (
	"encoding/binary"
	"math"

	"github.com/sqld/sqld/sql/internal/pghash"
	"github.com/sqld/sqld/sql/internal/types"
)

const partitionSeed = 0x7A5B22367996DCFD

// hash decides where stored rows are, so it can never change. For the usual key
// types it is PostgreSQL's, since a dump loads each row straight into its partition.
func (r *Router) hash(key []types.Value) (sum uint64) {
	for i, v := range key {
		if !v.IsNull() {
			sum ^= hashValue(r.key.Keys[i].Type.Underlying(), v) + 0x49a0f4dd15e5a8e3 + sum<<54 + sum>>7
		}
	}
	return sum
}

func hashValue(t *types.Type, v types.Value) uint64 {
	var room [8]byte
	var image []byte
	switch layout := t.Layout(); {
	case layout == types.LayoutInt:
		n := v.Int()
		if t.Is(types.Date) { // its infinities are those of 32 bits there
			n = int64(int32(binary.BigEndian.Uint32(t.Send(nil, nil, v))))
		}
		// The halves are folded so that equal integers of any size hash alike.
		image = binary.LittleEndian.AppendUint32(room[:0], uint32(n^n>>32^n>>63))
	case layout == types.LayoutFloat && v.Float() == 0:
		return partitionSeed
	case layout == types.LayoutFloat && math.IsNaN(v.Float()):
		image = binary.LittleEndian.AppendUint64(room[:0], 0x7FF8<<48)
	case layout == types.LayoutFloat:
		image = binary.LittleEndian.AppendUint64(room[:0], math.Float64bits(v.Float()))
	case t.Is(types.Numeric):
		return hashNumeric(t.Send(nil, nil, v))
	default:
		image = t.WithCollation(nil).AppendKey(nil, v)
	}
	return pghash.Jenkins(image, partitionSeed)
}

// hashNumeric hashes the binary form of a number: four words of header, and then
// its digits in base 10,000 without zeros at either end.
func hashNumeric(form []byte) uint64 {
	const special = 0xC000
	weight, sign, digits := int16(binary.BigEndian.Uint16(form[2:])), binary.BigEndian.Uint16(form[4:]), form[8:]
	switch {
	case sign&special == special:
		return partitionSeed
	case len(digits) == 0:
		return partitionSeed - 1
	}
	for i := 0; i < len(digits); i += 2 {
		digits[i], digits[i+1] = digits[i+1], digits[i]
	}
	return pghash.Jenkins(digits, partitionSeed) ^ uint64(weight)
}
