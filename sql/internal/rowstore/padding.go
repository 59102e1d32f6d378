package rowstore

import (
	"encoding/binary"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/sql/internal/types"
)

// A char(n) is often mostly spaces. It is then stored as paddingMark, which no
// text has, the number of spaces, and the text before them. The number cannot be
// left to the column's type, which may lose its length without a rewrite.
const (
	paddingMark = 0
	minPadding  = 4
	maxPadding  = 10 << 20 // the greatest n

	spaces = "                                                                "
)

func isPadded(t *types.Type) bool { return t.Underlying().Is(types.BPChar) }

// appendText appends the stored form of a value of bytes after its length.
func appendText(dst []byte, t *types.Type, s string) []byte {
	if !strings.HasSuffix(s, spaces[:minPadding]) || len(s) > maxPadding || !isPadded(t) {
		return protowire.AppendString(dst, s)
	}
	text := types.Unpad(s)
	padding := uint64(len(s) - len(text))
	dst = protowire.AppendVarint(dst, uint64(1+protowire.SizeVarint(padding)+len(text)))
	return append(protowire.AppendVarint(append(dst, paddingMark), padding), text...)
}

// restorePadding returns the value of a field that begins with paddingMark.
func restorePadding(field []byte, mem *arena) (_ []byte, ok bool) {
	padding, n := binary.Uvarint(field[1:])
	if n <= 0 || padding > maxPadding {
		return nil, false
	}
	text := field[1+n:]
	text = append(mem.room(len(text)+int(padding)), text...)
	for len(text) < cap(text) {
		text = append(text, spaces[:min(len(spaces), cap(text)-len(text))]...)
	}
	return text, true
}
