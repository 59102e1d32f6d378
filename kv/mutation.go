package kv

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

// Mutation is a change that is applied to the newest value at commit, so that
// its writers neither wait for nor conflict with each other. A missing key
// takes the operand as its value.
type Mutation uint8

// Except for ByteMin and ByteMax, mutations take values for little-endian
// integers, and first cut or zero-extend the value to the operand's length.
const (
	Add        Mutation = iota // wraps around, so it serves signed numbers too
	AddOrClear                 // Add, then delete the key if the sum is zero
	Min                        // unsigned
	Max                        // unsigned
	BitAnd
	BitOr
	BitXor
	ByteMin // by the order of keys
	ByteMax
)

// Mutate applies a mutation to a key without reading it.
func (t *Txn) Mutate(m Mutation, key, operand []byte) error {
	if err := t.check(); err != nil {
		return err
	}
	if m > ByteMax {
		return fmt.Errorf("kv: unknown mutation %d", m)
	}
	// Each buffered write sums up those before it, so a reader needs only one.
	writes := t.session.writes
	last, written, err := writes.Get(key, writes.Seq())
	switch {
	case err != nil:
		return err
	case !written:
		return t.write(kindMutations, key, appendMutation(nil, m, operand))
	case last.Kind == kindMutations:
		return t.write(kindMutations, key, extendMutations(last.Value, m, operand))
	case last.Kind == kindStampedKey || last.Kind == kindStampedValue:
		return fmt.Errorf("kv: key %q cannot be mutated while it awaits a versionstamp", key)
	}
	value, exists := valueAfter(last, nil, false)
	if value, exists = m.apply(value, exists, operand); !exists {
		return t.Clear(key)
	}
	return t.Set(key, value)
}

// apply returns the mutated value, and leaves its arguments as they are.
func (m Mutation) apply(value []byte, exists bool, operand []byte) ([]byte, bool) {
	result := operand
	if exists {
		result = m.combine(value, operand)
	}
	if m == AddOrClear && !slices.ContainsFunc(result, func(b byte) bool { return b != 0 }) {
		return nil, false
	}
	return result, true
}

// combine is associative for operands of one length.
func (m Mutation) combine(value, operand []byte) []byte {
	if m == ByteMin || m == ByteMax {
		if (bytes.Compare(value, operand) < 0) == (m == ByteMin) {
			return value
		}
		return operand
	}
	result := make([]byte, len(operand))
	copy(result, value)
	if m == Min || m == Max {
		if lessLittleEndian(result, operand) == (m == Min) {
			return result
		}
		return operand
	}
	carry := 0
	for i, b := range operand {
		switch m {
		case BitAnd:
			result[i] &= b
		case BitOr:
			result[i] |= b
		case BitXor:
			result[i] ^= b
		default:
			sum := int(result[i]) + int(b) + carry
			result[i], carry = byte(sum), sum>>8
		}
	}
	return result
}

func lessLittleEndian(a, b []byte) bool {
	for i := len(a) - 1; i >= 0; i-- {
		if a[i] != b[i] {
			return a[i] < b[i]
		}
	}
	return false
}

// A list of mutations has, for each, its code, a length and the operand.

func appendMutation(list []byte, m Mutation, operand []byte) []byte {
	list = binary.AppendUvarint(append(list, byte(m)), uint64(len(operand)))
	return append(list, operand...)
}

func cutMutation(list []byte) (m Mutation, operand, rest []byte) {
	size, n := binary.Uvarint(list[1:])
	rest = list[1+n:]
	return Mutation(list[0]), rest[:size], rest[size:]
}

// extendMutations returns a new list, which is no longer if m is of the same
// kind as the last one.
func extendMutations(list []byte, m Mutation, operand []byte) []byte {
	for tail := list; len(tail) > 0; {
		last, lastOperand, rest := cutMutation(tail)
		if len(rest) == 0 && last == m && (m >= ByteMin || len(lastOperand) == len(operand)) {
			list, operand = list[:len(list)-len(tail)], m.combine(lastOperand, operand)
		}
		tail = rest
	}
	return appendMutation(slices.Clip(list), m, operand)
}

func applyMutations(list, value []byte, exists bool) ([]byte, bool) {
	for len(list) > 0 {
		m, operand, rest := cutMutation(list)
		value, exists = m.apply(value, exists, operand)
		list = rest
	}
	return value, exists
}
