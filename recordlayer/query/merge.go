package query

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
)

// order is a sort order that is made total by the records' keys.
type order struct {
	sort    expr.Key
	reverse bool
}

// merge is the union or the intersection of inputs that share an order.
type merge struct {
	inputs []Operator
	order
	intersect bool
}

func (m merge) String() string {
	if m.intersect {
		return describe("Intersection", m.inputs)
	}
	return describe("Union", m.inputs)
}

func describe(name string, inputs []Operator) string {
	parts := make([]string, len(inputs))
	for i, input := range inputs {
		parts[i] = input.String()
	}
	return name + "(" + strings.Join(parts, ", ") + ")"
}

// A merge's continuation has an element for each input: null if that has ended,
// and otherwise its own continuation.
func (m merge) Open(run *Run, continuation []byte) (Stream, error) {
	positions, err := tuple.Split(nil, continuation)
	if err != nil || len(positions) > 0 && len(positions) != len(m.inputs) {
		return nil, recordlayer.ErrBadContinuation
	}
	s := &merging{merge: m, run: run, arms: make([]arm, len(m.inputs))}
	for i, input := range m.inputs {
		a := &s.arms[i]
		if len(positions) > 0 {
			if positions[i].Kind() != tuple.Bytes {
				continue
			}
			a.position = positions[i].Data(nil)
		}
		if a.stream, err = input.Open(run, a.position); err != nil {
			a.stream = nil
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

type merging struct {
	merge
	run  *Run
	arms []arm
}

type arm struct {
	stream Stream // nil once it has ended
	// head has been read but not yet used, and sorts as rank. position is from before it.
	head           *Hit
	rank, position []byte
}

func (a *arm) drop() { a.head, a.position = nil, a.stream.Continuation() }

func (s *merging) fill(a *arm) (err error) {
	if a.head != nil || a.stream == nil {
		return nil
	}
	if a.head, err = a.stream.Next(); err != nil {
		a.drop()
		return err
	}
	if a.head == nil {
		a.stream.Close()
		a.stream = nil
		return nil
	}
	if a.rank = a.head.Key; len(s.sort.Parts) == 0 {
		return nil
	}
	record, err := s.run.Load(a.head)
	if err != nil {
		return err
	}
	keys, err := s.sort.Eval(record.Message.ProtoReflect())
	if err == nil {
		a.rank = append(keys[0], a.head.Key...)
	}
	return err
}

func (s *merging) Next() (*Hit, error) {
	for {
		var first *arm
		for i := range s.arms {
			a := &s.arms[i]
			if err := s.fill(a); err != nil || a.head == nil && s.intersect {
				return nil, err
			}
			if a.head != nil && (first == nil || bytes.Compare(a.rank, first.rank) < 0 != s.reverse) {
				first = a
			}
		}
		if first == nil {
			return nil, nil
		}
		h, rank, agreeing := first.head, first.rank, 0
		for i := range s.arms {
			if a := &s.arms[i]; a.head != nil && bytes.Equal(a.rank, rank) {
				a.drop()
				agreeing++
			}
		}
		if !s.intersect || agreeing == len(s.arms) {
			return h, nil
		}
	}
}

func (s *merging) Continuation() (positions []byte) {
	for _, a := range s.arms {
		if a.stream == nil {
			positions = tuple.AppendNull(positions)
		} else {
			positions = tuple.AppendBytes(positions, a.position)
		}
	}
	return positions
}

func (s *merging) Close() {
	for _, a := range s.arms {
		if a.stream != nil {
			a.stream.Close()
		}
	}
}

// chain yields its inputs in turn. They must have no record in common.
type chain []Operator

func (c chain) String() string { return describe("Chain", c) }

// A chain's continuation is the number of an input, and then that input's own.
func (c chain) Open(run *Run, continuation []byte) (Stream, error) {
	number, n := binary.Uvarint(continuation)
	if n < 0 || number >= uint64(len(c)) {
		return nil, recordlayer.ErrBadContinuation
	}
	stream, err := c[number].Open(run, continuation[n:])
	return &chaining{stream, c, int(number), run}, err
}

type chaining struct {
	Stream
	inputs chain
	number int
	run    *Run
}

func (s *chaining) Next() (*Hit, error) {
	for {
		h, err := s.Stream.Next()
		if h != nil || err != nil || s.number+1 == len(s.inputs) {
			return h, err
		}
		next, err := s.inputs[s.number+1].Open(s.run, nil)
		if err != nil {
			return nil, err
		}
		s.Close()
		s.Stream, s.number = next, s.number+1
	}
}

func (s *chaining) Continuation() []byte {
	return append(binary.AppendUvarint(nil, uint64(s.number)), s.Stream.Continuation()...)
}
