package textsearch

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/pghash"
	"github.com/sqld/sqld/sql/internal/types"
)

// The first byte of a node in the binary form, which is also the stored form.
const (
	wireOperand = 1 + iota
	wireOperator
)

func init() {
	types.Define(types.TSQuery, types.Codec{
		Parse: func(_ *types.Type, env *types.Env, text string) (types.Value, error) {
			q, err := parseQuery(env, text, verbatim)
			return types.NewObject(q), err
		},
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return rootOf(v).append(dst, 0) },
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			return decodeQuery(data, t.InvalidBinary)
		},
		Send:      func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return rootOf(v).encode(dst) },
		Store:     func(_ *types.Type, dst []byte, v types.Value) []byte { return rootOf(v).encode(dst) },
		Load:      func(t *types.Type, data []byte) (types.Value, error) { return decodeQuery(data, t.Corrupt) },
		AppendKey: appendQueryKey,
	})
	fn.Comparisons("tsquery_", "tsquery", "tsquery")
}

func verbatim(operand node) (*node, error) {
	if len(operand.lexeme) > maxLexemeBytes {
		return nil, pgerror.New(pgerror.ProgramLimitExceeded, "word is too long in tsquery")
	}
	return &operand, nil
}

// append appends the text form, in parentheses if n binds less tightly than floor.
func (n *node) append(dst []byte, floor int) []byte {
	switch {
	case n == nil:
		return dst
	case priorities[n.op] < floor:
		return append(n.append(append(dst, "( "...), 0), " )"...)
	case n.op == opLexeme:
		return n.appendOperand(dst)
	}
	floor = priorities[n.op]
	switch dst = n.left.append(dst, floor); {
	case n.op == opNot:
		dst = append(dst, '!')
	case n.op == opAnd:
		dst = append(dst, " & "...)
	case n.op == opOr:
		dst = append(dst, " | "...)
	case n.distance == 1:
		dst, floor = append(dst, " <-> "...), floor+1
	default:
		dst, floor = fmt.Appendf(dst, " <%d> ", n.distance), floor+1
	}
	return n.right.append(dst, floor)
}

func (n *node) appendOperand(dst []byte) []byte {
	if dst = appendQuoted(dst, n.lexeme); n.prefix || n.weights != 0 {
		dst = append(dst, ':')
	}
	if n.prefix {
		dst = append(dst, '*')
	}
	for w := len(weightLetters) - 1; w >= 0; w-- {
		if n.weights>>w&1 != 0 {
			dst = append(dst, weightLetters[w])
		}
	}
	return dst
}

func (n *node) encode(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(n.count()))
	for m := range n.all() {
		switch m.op {
		case opLexeme:
			dst = append(append(append(dst, wireOperand, m.weights, byte(types.NewBool(m.prefix).Int())), m.lexeme...), 0)
		case opPhrase:
			dst = binary.BigEndian.AppendUint16(append(dst, wireOperator, byte(m.op)), uint16(m.distance))
		default:
			dst = append(dst, wireOperator, byte(m.op))
		}
	}
	return dst
}

func decodeQuery(data []byte, invalid func() *pgerror.Error) (types.Value, error) {
	if len(data) < 4 || binary.BigEndian.Uint32(data) > maxNodes {
		return types.Null, invalid()
	}
	count := int(binary.BigEndian.Uint32(data))
	d := decoder{data: data[4:], budget: count}
	root := d.node()
	if root.count() != count || len(d.data) != 0 {
		return types.Null, invalid()
	}
	return types.NewObject(query{root}), nil
}

type decoder struct {
	data   []byte
	budget int
}

// node returns nil if the data are malformed.
func (d *decoder) node() *node {
	const shortest = 4
	if d.budget--; d.budget < 0 || len(d.data) < shortest {
		return nil
	}
	header, distance := d.data[:shortest], 0
	if header[0] == wireOperand {
		lexeme, rest, ended := bytes.Cut(d.data[3:], []byte{0})
		n := &node{lexeme: string(lexeme), weights: header[1], prefix: header[2] != 0}
		if d.data = rest; !ended || n.weights > 0xf || n.lexeme == "" || len(lexeme) > maxLexemeBytes || types.CheckText(n.lexeme) != nil {
			return nil
		}
		return n
	}
	op := operator(header[1])
	if d.data = d.data[2:]; op == opPhrase {
		distance, d.data = int(binary.BigEndian.Uint16(header[2:])), d.data[2:]
	}
	if header[0] != wireOperator || op < opNot || op > opPhrase || distance > maxDistance {
		return nil
	}
	var left *node
	right := d.node()
	if op != opNot {
		left = d.node()
	}
	if right == nil || left == nil && op != opNot {
		return nil
	}
	return combine(op, left, right, distance)
}

// appendQueryKey follows PostgreSQL's order, which starts with size and is blind
// to weights and prefixes.
func appendQueryKey(_ *types.Type, dst []byte, v types.Value) []byte {
	root, size := rootOf(v), 0
	for n := range root.all() {
		size += len(n.lexeme) + min(len(n.lexeme), 1)
	}
	dst = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(dst, uint32(root.count())), uint32(size))
	return root.appendKey(dst)
}

func (n *node) appendKey(dst []byte) []byte {
	if n == nil {
		return dst
	}
	if dst = append(dst, ^byte(n.op)); n.op == opLexeme {
		return append(append(binary.BigEndian.AppendUint32(dst, ^pghash.LegacyCRC(n.lexeme)^1<<31), n.lexeme...), 0)
	}
	return binary.BigEndian.AppendUint16(n.left.appendKey(n.right.appendKey(dst)), ^uint16(n.distance))
}
