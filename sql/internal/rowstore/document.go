package rowstore

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// A table's key_per_field column is kept as parts of its record, one for each
// value in the document, under the keys and array indexes that lead to it:
//
//	path                 value
//	an object's          its kind
//	an array's           its kind and its length
//	a scalar's           the scalar, or its first chunk
//	that, null, number   a further chunk
//
// The record itself has an empty string for the column, or NULL.
//
// A statement that looks at only some paths reads a sparse document, which lacks
// the other members and has null for the other elements. A write stores the
// difference between two documents, so it leaves alone what it did not read.

// maxPathSize keeps the key of a part within what any engine takes.
const maxPathSize = 8000

func appendMember(path []byte, key string) []byte {
	return tuple.AppendBytes(path, types.NewText(key).Bytes())
}

// documentWriter changes the parts of one record.
type documentWriter struct {
	parts recordlayer.Parts
	txn   *kv.Txn
}

func documentOf(v types.Value) json.Binary {
	if v.IsNull() {
		return ""
	}
	return json.Binary(v.Text())
}

// moveDocument stores the change of a row's document. Either id is nil if there is no such row.
func (w *Writer) moveDocument(from RowID, old Row, to RowID, new Row) error {
	d := w.newest.document
	if d == nil {
		return nil
	}
	var before json.Binary
	if from != nil {
		before = documentOf(old[d.slot])
		// The old document may be sparse, so one that goes altogether is read again.
		if !bytes.Equal(from, to) || new[d.slot].IsNull() && before != "" {
			if err := w.clearDocument(from); err != nil {
				return err
			}
			before = ""
		}
	}
	if to == nil {
		return nil
	}
	return documentWriter{w.store.records.Parts(d.storage, to), w.txn}.replace(nil, before, documentOf(new[d.slot]))
}

func (w *Writer) clearDocument(id RowID) error {
	snap, err := w.txn.Latest()
	if err != nil {
		return err
	}
	parts := w.store.records.Parts(w.relation.Storage, id)
	return parts.Each(snap, nil, func(path, _ []byte) error { return parts.Clear(w.txn, path) })
}

// replace turns the value at a path from old into new. Either may be missing.
func (w documentWriter) replace(path []byte, old, new json.Binary) error {
	switch {
	case old == new:
		return nil
	case len(path) > maxPathSize:
		return pgerror.New(pgerror.ProgramLimitExceeded, "a path in a key_per_field document exceeds %d bytes", maxPathSize)
	case old != "" && new != "" && (old.Kind() != new.Kind() || old.Kind().IsScalar()):
		if err := w.replace(path, old, ""); err != nil {
			return err
		}
		old = ""
	}
	either := cmp.Or(old, new)
	if either.Kind().IsScalar() {
		return w.scalar(path, either, new != "")
	}
	if err := w.container(path, either.Kind(), old, new); err != nil {
		return err
	}
	if either.Kind() == json.Array {
		return w.elements(path, cmp.Or(old, json.EmptyArray), cmp.Or(new, json.EmptyArray))
	}
	return w.members(path, cmp.Or(old, json.EmptyObject), cmp.Or(new, json.EmptyObject))
}

func (w documentWriter) scalar(path []byte, value json.Binary, present bool) (err error) {
	key, n := path, int64(0)
	for chunk := range slices.Chunk(value.Value().Bytes(), recordlayer.ChunkSize) {
		if present {
			err = w.parts.Set(w.txn, key, chunk)
		} else {
			err = w.parts.Clear(w.txn, key)
		}
		if n++; err != nil || len(chunk) < recordlayer.ChunkSize {
			break
		}
		key = tuple.AppendInt(tuple.AppendNull(path), n)
	}
	return err
}

func (w documentWriter) container(path []byte, kind json.Kind, old, new json.Binary) error {
	switch {
	case new == "":
		return w.parts.Clear(w.txn, path)
	case kind == json.Array && (old == "" || old.Len() != new.Len()):
		return w.parts.Set(w.txn, path, binary.AppendUvarint([]byte{byte(kind)}, uint64(new.Len())))
	case old == "":
		return w.parts.Set(w.txn, path, []byte{byte(kind)})
	}
	return nil
}

func (w documentWriter) elements(path []byte, old, new json.Binary) error {
	for i := range max(old.Len(), new.Len()) {
		if before, after := old.Index(i), new.Index(i); before != after {
			if err := w.replace(tuple.AppendInt(path, int64(i)), before, after); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w documentWriter) members(path []byte, old, new json.Binary) error {
	for key, before := range old.Entries() {
		if new.Field(key) == "" {
			if err := w.replace(appendMember(path, key), before, ""); err != nil {
				return err
			}
		}
	}
	for key, after := range new.Entries() {
		if err := w.replace(appendMember(path, key), old.Field(key), after); err != nil {
			return err
		}
	}
	return nil
}

// documentReader puts documents together from their parts.
type documentReader struct {
	storage recordlayer.StorageID
	slot    int
	// paths are those that are wanted, each with all that is beneath it.
	paths [][]string

	store *Store
	snap  kv.Snapshot
	parts recordlayer.Parts
}

// wholeDocument is the one path that has everything beneath it.
var wholeDocument = [][]string{nil}

func (r *documentReader) read(dst []types.Value, id RowID) error {
	if dst[r.slot].IsNull() {
		return nil
	}
	r.parts = r.store.records.Parts(r.storage, id)
	doc, err := r.sparse(nil, r.paths)
	if dst[r.slot] = doc.Value(); doc == "" && err == nil {
		return errDamagedRow()
	}
	return err
}

// sparse returns some paths of the value at a path, which may be missing.
func (r *documentReader) sparse(path []byte, wanted [][]string) (json.Binary, error) {
	if slices.ContainsFunc(wanted, func(steps []string) bool { return len(steps) == 0 }) {
		return r.whole(path)
	}
	// Any change to a part also changes the record, which has been read.
	head, ok, err := r.parts.Get(r.snap.Untracked(), path)
	if !ok || len(head) == 0 {
		return "", err
	}
	switch json.Binary(head[:1]).Kind() {
	case json.Object:
		return r.sparseObject(path, wanted)
	case json.Array:
		length, _ := binary.Uvarint(head[1:])
		return r.sparseArray(path, int(length), wanted)
	}
	return r.whole(path)
}

func (r *documentReader) sparseObject(path []byte, wanted [][]string) (json.Binary, error) {
	beneath := map[string][][]string{}
	for _, steps := range wanted {
		beneath[steps[0]] = append(beneath[steps[0]], steps[1:])
	}
	var b json.Builder
	b.Begin(json.Object)
	for key, rest := range beneath {
		value, err := r.sparse(appendMember(path, key), rest)
		if err != nil {
			return "", err
		}
		if value != "" {
			b.Entry(key, value)
		}
	}
	return b.Finish(), nil
}

func (r *documentReader) sparseArray(path []byte, length int, wanted [][]string) (json.Binary, error) {
	beneath := map[int][][]string{}
	for _, steps := range wanted {
		i, ok := json.ParseIndex(steps[0])
		if i < -length || i >= length {
			// Setting such an element moves the others, or changes what a negative index means.
			return r.whole(path)
		}
		if ok {
			beneath[(i+length)%length] = append(beneath[(i+length)%length], steps[1:])
		}
	}
	var b json.Builder
	b.Begin(json.Array)
	for i := range length {
		value := json.NullValue
		if rest := beneath[i]; rest != nil {
			var err error
			if value, err = r.sparse(tuple.AppendInt(path, int64(i)), rest); err != nil {
				return "", err
			}
		}
		b.Binary(value)
	}
	return b.Finish(), nil
}

// whole returns all of the value at a path, which may be missing.
func (r *documentReader) whole(path []byte) (json.Binary, error) {
	var b json.Builder
	var steps []tuple.Element
	// scalar waits until it is known to have no more chunks.
	var scalar, key []byte
	flush := func() {
		if len(scalar) > 0 {
			b.Binary(json.Binary(types.NewBytes(scalar).Text()))
		}
	}
	depth := 0
	err := r.parts.Each(r.snap.Untracked(), path, func(rest, value []byte) (err error) {
		if steps, err = tuple.Split(steps[:0], rest); err != nil || len(value) == 0 {
			return errDamagedRow()
		}
		if n := len(steps); n >= 2 && steps[n-2].Kind() == tuple.Null {
			scalar = append(scalar, value...)
			return nil
		}
		flush()
		for scalar = scalar[:0]; depth > len(steps); depth-- {
			b.End()
		}
		if depth > 0 && steps[depth-1].Kind() == tuple.Bytes {
			key = steps[depth-1].AppendData(key[:0])
			b.Key(types.NewBytes(key).Text())
		}
		if kind := json.Binary(value[:1]).Kind(); kind.IsScalar() {
			scalar = append(scalar, value...)
		} else {
			b.Begin(kind)
			depth++
		}
		return nil
	})
	flush()
	return b.Finish(), err
}
