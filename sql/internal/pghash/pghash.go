package pghash

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

// Jenkins is Bob Jenkins's lookup3 as PostgreSQL varies it, on a little-endian
// machine. With a zero seed, its low 32 bits are the plain hash.
func Jenkins(data []byte, seed uint64) uint64 {
	const blockSize = 12
	start := 0x9e3779b9 + uint32(len(data)) + 3923095
	s := state{start, start, start}
	if seed != 0 {
		s[0], s[1] = s[0]+uint32(seed>>32), s[1]+uint32(seed)
		s.mix()
	}
	for ; len(data) >= blockSize; data = data[blockSize:] {
		s.add(data, 0)
		s.mix()
	}
	var tail [blockSize]byte
	copy(tail[:], data)
	s.add(tail[:], 8)
	for i, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		target, source := &s[(i+2)%3], s[(i+1)%3]
		*target = *target ^ source - bits.RotateLeft32(source, turn)
	}
	return uint64(s[1])<<32 | uint64(s[2])
}

type state [3]uint32

func (s *state) add(block []byte, lastShift int) {
	s[0] += binary.LittleEndian.Uint32(block)
	s[1] += binary.LittleEndian.Uint32(block[4:])
	s[2] += binary.LittleEndian.Uint32(block[8:]) << lastShift
}

func (s *state) mix() {
	for i, turn := range [...]int{4, 6, 8, 16, 19, 4} {
		target, next, previous := &s[i%3], s[(i+1)%3], &s[(i+2)%3]
		*target = (*target - *previous) ^ bits.RotateLeft32(*previous, turn)
		*previous += next
	}
}

// LegacyCRC is CRC-32 with the reflected table but shifts the other way. It
// orders text search queries and names trigrams.
func LegacyCRC(s string) uint32 {
	sum := ^uint32(0)
	for i := range len(s) {
		sum = crc32.IEEETable[byte(sum>>24)^s[i]] ^ sum<<8
	}
	return ^sum
}
