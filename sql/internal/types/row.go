package types

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	rowCodec = Codec{
		Parse: parseRow, Format: formatRow, Receive: receiveRow, Send: sendRow,
		AppendKey: appendRowKey, Compare: compareRows, Store: storeRow, Load: loadRow,
	}
}

func anonymousInput() error {
	return pgerror.New(pgerror.FeatureNotSupported, "input of anonymous composite types is not implemented")
}

func parseRow(t *Type, env *Env, literal string) (Value, error) {
	if t.Kind != KindComposite && t.Fields == nil {
		return Null, anonymousInput()
	}
	malformed := func(detail string) (Value, error) {
		return Null, pgerror.New(pgerror.InvalidTextRepresentation, `malformed record literal: "%s"`, literal).WithDetail("%s", detail)
	}
	rest, ok := strings.CutPrefix(strings.TrimLeft(literal, spaces), "(")
	if !ok {
		return malformed("Missing left parenthesis.")
	}
	values := make([]Value, len(t.Fields))
	for i, f := range t.Fields {
		if i > 0 {
			if rest, ok = strings.CutPrefix(rest, ","); !ok {
				return malformed("Too few columns.")
			}
		}
		text, null, after := scanMember(rest, ",)")
		var err error
		switch rest = after; {
		case rest == "":
			return malformed("Unexpected end of input.")
		case null:
			_, err = f.Type.Admit(env, Null)
		default:
			values[i], err = f.Type.Parse(env, text)
		}
		if err != nil {
			return Null, err
		}
	}
	if rest, ok = strings.CutPrefix(rest, ")"); !ok {
		return malformed("Too many columns.")
	}
	if strings.TrimLeft(rest, spaces) != "" {
		return malformed("Junk after right parenthesis.")
	}
	return NewRow(t, values), nil
}

func formatRow(_ *Type, env *Env, dst []byte, v Value) []byte {
	row := v.Row()
	dst = append(dst, '(')
	for i, f := range row.Type.Fields {
		if i > 0 {
			dst = append(dst, ',')
		}
		if !row.Values[i].IsNull() {
			dst = formatMember(f.Type, env, dst, row.Values[i], "(),")
		}
	}
	return append(dst, ')')
}

func sendRow(_ *Type, env *Env, dst []byte, v Value) []byte {
	row := v.Row()
	dst = appendInt32(dst, int32(len(row.Values)))
	for i, f := range row.Type.Fields {
		dst = sendMember(f.Type, env, appendInt32(dst, int32(f.Type.OID)), row.Values[i])
	}
	return dst
}

func receiveRow(t *Type, env *Env, data []byte) (Value, error) {
	if t.Kind != KindComposite && t.Fields == nil {
		return Null, anonymousInput()
	}
	r := reader{data: data}
	if n := r.int32(); int(n) != len(t.Fields) {
		return Null, pgerror.New(pgerror.DatatypeMismatch, "wrong number of columns: %d, expected %d", n, len(t.Fields))
	}
	values := make([]Value, len(t.Fields))
	for i, f := range t.Fields {
		if oid := OID(r.int32()); !r.short && mismatched(oid, f.Type) {
			return Null, pgerror.New(pgerror.DatatypeMismatch, "binary data has type %d instead of expected %d (%s) in record column %d", oid, f.Type.OID, f.Type, i+1)
		}
		var err error
		if values[i], err = r.receive(f.Type, env); err != nil {
			return Null, err
		}
	}
	if !r.done() {
		return Null, t.InvalidBinary()
	}
	return NewRow(t, values), nil
}

// compareRows gives rows of unlike types an arbitrary order. The operators on
// record refuse them.
func compareRows(_ *Type, v, w Value) int {
	a, b := v.Row(), w.Row()
	for i := range min(len(a.Values), len(b.Values)) {
		t, u := a.Type.Fields[i].Type.Underlying(), b.Type.Fields[i].Type.Underlying()
		if !t.Is(u) && (!t.IsRow() || !u.IsRow()) {
			return cmp.Compare(t.OID, u.OID)
		}
		if order := t.CompareNullsLast(a.Values[i], b.Values[i]); order != 0 {
			return order
		}
	}
	return cmp.Compare(len(a.Values), len(b.Values))
}

// appendRowKey leaves out the NULLs at the end of a row, so that adding an
// attribute to its type changes no key.
func appendRowKey(_ *Type, dst []byte, v Value) []byte {
	row := v.Row()
	end := len(dst)
	for i, f := range row.Type.Fields {
		if dst = f.Type.AppendDelimitedKey(dst, row.Values[i]); !row.Values[i].IsNull() {
			end = len(dst)
		}
	}
	return append(dst[:end], KeyNull+1)
}

// storeRow writes each field that is not NULL after its ID.
func storeRow(t *Type, dst []byte, v Value) []byte {
	row := v.Row()
	fields := t.Fields
	if t.Kind != KindComposite {
		dst, fields = binary.AppendUvarint(dst, recordShapes.number(row.Type)), row.Type.Fields
	} else if row.Type.Is(t) {
		fields = row.Type.Fields
	}
	for i, f := range fields {
		if id := f.ID; !row.Values[i].IsNull() {
			if t.Kind != KindComposite {
				id = int16(i)
			}
			dst = f.Type.StoreDelimited(binary.AppendUvarint(dst, uint64(id)), row.Values[i])
		}
	}
	return dst
}

func loadRow(t *Type, data []byte) (Value, error) {
	r := reader{data: data}
	shape := t
	if t.Kind != KindComposite {
		if shape = recordShapes.lookup(r.uvarint()); shape == nil {
			return Null, t.Corrupt()
		}
	}
	values := make([]Value, len(shape.Fields))
	for len(r.data) > 0 {
		i := int(int16(r.uvarint()))
		if id := int16(i); t.Kind == KindComposite {
			i = slices.IndexFunc(t.Fields, func(f Field) bool { return f.ID == id })
		}
		if i < 0 || i >= len(values) {
			r.stored() // a dropped attribute
			continue
		}
		var err error
		if values[i], err = r.load(shape.Fields[i].Type); err != nil {
			return Null, err
		}
	}
	if r.short {
		return Null, t.Corrupt()
	}
	return NewRow(shape, values), nil
}

// recordShapes numbers the types of the rows that were stored as record. No
// column has that type, so such rows only reach files that die with the process.
var recordShapes = shapeTable{numbers: map[string]uint64{}}

type shapeTable struct {
	mu      sync.Mutex
	numbers map[string]uint64
	shapes  []*Type
	// last is the latest result of number: rows come in long runs of one type.
	last uint64
}

func (s *shapeTable) number(t *Type) uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.shapes) > 0 && s.shapes[s.last] == t {
		return s.last
	}
	description := string(describe(nil, t))
	n, ok := s.numbers[description]
	if !ok {
		n = uint64(len(s.shapes))
		s.numbers[description], s.shapes = n, append(s.shapes, nil)
	}
	s.shapes[n], s.last = t, n
	return n
}

func (s *shapeTable) lookup(n uint64) *Type {
	s.mu.Lock()
	defer s.mu.Unlock()
	if n >= uint64(len(s.shapes)) {
		return nil
	}
	return s.shapes[n]
}

// describe appends all that tells t from another version of itself.
func describe(dst []byte, t *Type) []byte {
	dst = fmt.Appendf(dst, "(%d %d %p %v", t.OID, t.Mod, t.Collation, t.Labels)
	for _, f := range t.Fields {
		dst = describe(fmt.Appendf(dst, "%d%q", f.ID, f.Name), f.Type)
	}
	if inner := cmp.Or(t.Elem, t.Base); inner != nil {
		dst = describe(dst, inner)
	}
	return append(dst, ')')
}
