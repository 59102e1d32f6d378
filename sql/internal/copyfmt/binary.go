package copyfmt

import (
	"encoding/binary"
	"io"

	"github.com/sqld/sqld/sql/internal/types"
)

const signature = "PGCOPY\n\xFF\r\n\x00"

// bytesOr takes n bytes, or fails with a complaint about their absence.
func (r *Reader) bytesOr(n int, complaint string) ([]byte, error) {
	ok, err := r.in.has(n)
	if err != nil {
		return nil, err
	}
	if !ok {
		return nil, malformed("%s", complaint)
	}
	return r.in.take(n), nil
}

func (r *Reader) readBinaryHeader() error {
	const unrecognized = "COPY file signature not recognized"
	start, err := r.bytesOr(len(signature), unrecognized)
	if err != nil {
		return err
	}
	if string(start) != signature {
		return malformed(unrecognized)
	}
	words, err := r.bytesOr(8, "invalid COPY file header (missing flags or length)")
	if err != nil {
		return err
	}
	if binary.BigEndian.Uint16(words) != 0 {
		return malformed("unrecognized critical flags in COPY file header")
	}
	_, err = r.bytesOr(int(binary.BigEndian.Uint32(words[4:])), "invalid COPY file header (wrong length)")
	return err
}

const truncated = "unexpected EOF in COPY data"

func (r *Reader) readBinary(row []types.Value) error {
	r.line++
	if ok, err := r.in.has(1); err != nil {
		return err
	} else if !ok {
		return io.EOF
	}
	word, err := r.bytesOr(2, truncated)
	if err != nil {
		return err
	}
	switch count := int(int16(binary.BigEndian.Uint16(word))); {
	case count == -1:
		if extra, err := r.in.has(1); err != nil {
			return err
		} else if extra {
			return malformed("received copy data after EOF marker")
		}
		return io.EOF
	case count != len(r.columns):
		return malformed("row field count is %d, expected %d", count, len(r.columns))
	}
	for i, col := range r.columns {
		if row[i], err = r.readBinaryField(col.Type); err != nil {
			return r.locate(err, ", column "+col.Name)
		}
	}
	return nil
}

func (r *Reader) readBinaryField(t *types.Type) (types.Value, error) {
	word, err := r.bytesOr(4, truncated)
	if err != nil {
		return types.Null, err
	}
	size := int(int32(binary.BigEndian.Uint32(word)))
	if size == -1 {
		return t.Admit(r.env, types.Null)
	}
	if size < 0 {
		return types.Null, malformed("invalid field size")
	}
	data, err := r.bytesOr(size, truncated)
	if err != nil {
		return types.Null, err
	}
	return t.Receive(r.env, data)
}

func (w *Writer) appendBinary(dst []byte, row []types.Value) []byte {
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(row)))
	for i, v := range row {
		dst = append(dst, 0xFF, 0xFF, 0xFF, 0xFF)
		if start := len(dst); !v.IsNull() {
			dst = w.columns[i].Type.Send(w.env, dst, v)
			binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
		}
	}
	return dst
}
