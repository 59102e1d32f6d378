package rowstore

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// projection decodes some columns of a table, from its records or from the
// entries of one index.
type projection struct {
	mem arena
	// rowID, stored and tableOID are the slots of the system columns, or negative.
	rowID, stored, tableOID int
	table                   types.Value

	record recordDecoder
	// latest is the record that from has read, for its late fields.
	latest []byte
	// document is set if the key_per_field column is wanted.
	document *documentReader

	needsEntry bool
	// The elements of each part of an entry, up to the last that is wanted.
	key, primaryKey, covered []wantedElement
	elements                 elementDecoder
	// err is set if the index lacks a wanted column.
	err error
}

type wantedElement struct {
	typ   *types.Type // nil if the element is not wanted
	order recordlayer.Order
	slot  int
}

// newProjection returns the projection that puts column ids[i] in slot i. It
// reads records if x is nil or clustered.
func newProjection(r *catalog.Relation, x *catalog.Index, ids []int) projection {
	p := projection{
		rowID:    slices.Index(ids, tree.AttrRowID),
		stored:   slices.Index(ids, tree.AttrRecord),
		tableOID: slices.Index(ids, tree.AttrTableOID),
		table:    types.NewInt(int64(r.OID)),
	}
	if x == nil || x.Clustered {
		p.record = newRecordDecoder(r.Columns, ids)
		if c := r.KeyPerField(); c != nil && slices.Contains(ids, c.ID) {
			p.document = &documentReader{storage: r.Storage, slot: slices.Index(ids, c.ID), paths: wholeDocument}
		}
		return p
	}
	covered := coveredColumns(r, x)
	for slot, id := range ids {
		p.needsEntry = p.needsEntry || id != tree.AttrTableOID
		if id < 0 {
			continue
		}
		e := wantedElement{typ: r.Column(id).Type, slot: slot}
		if i := slices.Index(covered, id); i >= 0 {
			want(&p.covered, i, e)
		} else if !wantKey(&p.key, x, id, e) && !wantKey(&p.primaryKey, r.ClusteredIndex(), id, e) {
			p.err = pgerror.Internal(`index "%s" does not have column "%s"`, x.Name, r.Column(id).Name)
		}
	}
	return p
}

// only returns p narrowed to some paths of the key_per_field column, unless they are nil.
func (p projection) only(paths [][]string) projection {
	if p.document != nil && paths != nil {
		p.document.paths = paths
	}
	return p
}

// aim says where the records that p is given come from.
func (p *projection) aim(store *Store, snap kv.Snapshot) {
	if p.document != nil {
		p.document.store, p.document.snap = store, snap
	}
}

func wantKey(part *[]wantedElement, x *catalog.Index, id int, e wantedElement) bool {
	if x == nil {
		return false
	}
	i := slices.Index(x.KeyColumns(), id)
	if i >= 0 {
		e.order = newKeyColumn(x.Keys[i]).order
		want(part, i, e)
	}
	return i >= 0
}

func want(part *[]wantedElement, i int, e wantedElement) {
	for len(*part) <= i {
		*part = append(*part, wantedElement{})
	}
	(*part)[i] = e
}

// from decodes what a cursor stands on, and reads no more of it than is wanted.
func (p *projection) from(c *recordlayer.Cursor, dst []types.Value) (err error) {
	switch {
	case len(p.record.wanted) > 0 || p.stored >= 0:
		if p.latest, err = c.Record(); err != nil {
			return err
		}
		return p.fromRecord(dst, c.Key(), p.latest)
	case p.needsEntry:
		entry, err := c.Entry()
		if err != nil {
			return err
		}
		return p.fromEntry(dst, entry)
	}
	p.system(dst, c.Key())
	return nil
}

func (p *projection) fromRecord(dst []types.Value, id RowID, record []byte) error {
	if p.system(dst, id); p.stored >= 0 {
		dst[p.stored] = types.NewBytes(p.mem.copy(record))
	}
	if err := p.record.decode(dst, record, &p.mem); err != nil || p.document == nil {
		return err
	}
	return p.document.read(dst, id)
}

func (p *projection) fromEntry(dst []types.Value, e recordlayer.Entry) error {
	if p.err != nil {
		return p.err
	}
	p.system(dst, e.PrimaryKey)
	if err := p.fromTuple(dst, p.key, e.Key); err != nil {
		return err
	}
	if err := p.fromTuple(dst, p.primaryKey, e.PrimaryKey); err != nil {
		return err
	}
	return p.fromTuple(dst, p.covered, e.Covered)
}

func (p *projection) fromTuple(dst []types.Value, wanted []wantedElement, rest []byte) (err error) {
	for i := range wanted {
		var e tuple.Element
		if e, rest, err = tuple.Next(rest); err != nil {
			return errDamagedKey()
		}
		if w := &wanted[i]; w.typ != nil {
			if dst[w.slot], err = p.elements.decode(w.typ, w.order, e, &p.mem); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *projection) system(dst []types.Value, id RowID) {
	if p.rowID >= 0 {
		dst[p.rowID] = types.NewBytes(p.mem.copy(id))
	}
	if p.tableOID >= 0 {
		dst[p.tableOID] = p.table
	}
}
