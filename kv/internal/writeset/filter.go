package writeset

import "hash/maphash"

var filterSeed = maphash.MakeSeed()

func hashKey(key []byte) uint64 { return maphash.Bytes(filterSeed, key) }

// filter is a Bloom filter that sets five bits of a single word for each key,
// so that a test costs one cache miss. About one in 200 absent keys passes.
type filter []uint64

const keysPerFilterWord = 4

func newFilter(keys int) filter { return make(filter, keys/keysPerFilterWord+1) }

func (f filter) locate(hash uint64) (word *uint64, mask uint64) {
	mask = 1<<(hash&63) | 1<<(hash>>6&63) | 1<<(hash>>12&63) | 1<<(hash>>18&63) | 1<<(hash>>24&63)
	return &f[hash>>32*uint64(len(f))>>32], mask
}

func (f filter) add(hash uint64) {
	word, mask := f.locate(hash)
	*word |= mask
}

func (f filter) mayHold(hash uint64) bool {
	word, mask := f.locate(hash)
	return *word&mask == mask
}
