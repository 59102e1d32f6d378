package number

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// randomBits is the precision of random().
const randomBits = 52

func init() {
	fn.Volatile("random() float8", fn.Raw(func(env *types.Env, _ []types.Value) (types.Value, error) {
		n := rand.Uint64()
		if env.Random != nil {
			n = env.Random.Uint64()
		}
		return types.NewFloat(math.Ldexp(float64(n>>(64-randomBits)), -randomBits)), nil
	}))
	fn.Volatile("setseed(float8) void", fn.Env1(func(env *types.Env, seed float64) (int64, error) {
		if !(-1 <= seed && seed <= 1) {
			return 0, pgerror.New(pgerror.InvalidParameterValue, "setseed parameter %g is out of allowed range [-1,1]", seed)
		}
		state := uint64(int64(seed * (1<<randomBits - 1)))
		env.Random = &xoroshiro{splitMix(&state), splitMix(&state)}
		return 0, nil
	}))
}

// xoroshiro is Blackman and Vigna's xoroshiro128**, so that a seed gives the
// numbers that it gives in PostgreSQL.
type xoroshiro struct{ a, b uint64 }

func (x *xoroshiro) Uint64() uint64 {
	result, mix := bits.RotateLeft64(x.a*5, 7)*9, x.a^x.b
	x.a, x.b = bits.RotateLeft64(x.a, 24)^mix^mix<<16, bits.RotateLeft64(mix, 37)
	return result
}

func splitMix(state *uint64) uint64 {
	*state += 0x9e3779b97f4a7c15
	n := (*state ^ *state>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}
