package protostore

import (
	"errors"
	"fmt"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
)

var (
	// ErrStaleMetadata means that a store has been opened with a later version of the metadata.
	ErrStaleMetadata = errors.New("protostore: the store has newer metadata")
	// ErrIndexNotReadable means that an index is not yet built in a store.
	ErrIndexNotReadable = errors.New("protostore: the index is not readable")
)

// Config says where a store is, and how to read it.
type Config struct {
	// Prefix is a tuple that no other store's prefix extends.
	Prefix   []byte
	Metadata *Metadata
	// Serializers are applied in order. More may be added at the end later, and
	// records written before that stay readable.
	Serializers []Serializer
}

// Reader reads a store at one snapshot.
type Reader struct {
	config Config
	space  recordlayer.Store
	header recordlayer.Header
	snap   kv.Snapshot
}

// Read opens a store for reading, and changes nothing. It fails with
// recordlayer.ErrNoStore or ErrStaleMetadata. Through an Untracked snapshot, a
// serializable transaction reads without conflicts.
func Read(snap kv.Snapshot, c Config) (*Reader, error) {
	r := &Reader{config: c, space: recordlayer.NewStore(c.Prefix), snap: snap}
	var err error
	if r.header, err = r.space.Header(snap); err == nil && r.header.Metadata > c.Metadata.Version() {
		err = fmt.Errorf("%w: version %d, not %d", ErrStaleMetadata, r.header.Metadata, c.Metadata.Version())
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Metadata returns what the store was opened with.
func (r *Reader) Metadata() *Metadata { return r.config.Metadata }

// ApplicationVersion returns the number that the application keeps in the header.
func (r *Reader) ApplicationVersion() uint64 { return r.header.Application }

// Load returns the record of a type that has a primary key, or nil.
func (r *Reader) Load(typeName string, primaryKey ...any) (*Record, error) {
	key, err := r.config.Metadata.Key(typeName, primaryKey...)
	if err != nil {
		return nil, err
	}
	return r.LoadKey(key)
}

// LoadKey returns the record with a Key, such as an index entry's primary key, or nil.
func (r *Reader) LoadKey(key []byte) (*Record, error) {
	c := r.Scan(recordlayer.Only(key), recordlayer.ScanOptions{})
	defer c.Close()
	if !c.Next() {
		return nil, c.Err()
	}
	return c.Record()
}

// Version returns the version of the commit that last saved a record, or 0 if that is still to come.
func (r *Reader) Version(record *Record) (kv.Version, error) {
	return r.space.RecordVersion(r.snap, r.config.Metadata.records, record.Key)
}

// Cursor reads records in the order of their keys.
type Cursor struct {
	*recordlayer.Cursor
	reader *Reader
}

// Scan returns a cursor over a range of keys. Those of a type are Prefixed by what Metadata.Type returns.
func (r *Reader) Scan(keys recordlayer.Range, opts recordlayer.ScanOptions) Cursor {
	c := Cursor{recordlayer.NewCursor(r.config.Metadata.records, nil), r}
	c.Open(r.space, r.snap, keys, opts)
	return c
}

// Record returns the current record.
func (c Cursor) Record() (*Record, error) {
	data, err := c.Cursor.Record()
	if err != nil {
		return nil, err
	}
	return c.reader.config.parse(c.Key(), data)
}

func (c Config) parse(key, stored []byte) (*Record, error) {
	data, err := decode(c.Serializers, key, stored)
	if err != nil {
		return nil, err
	}
	return c.Metadata.parse(key, data)
}

// IndexState returns the state of an index in this store.
func (r *Reader) IndexState(name string) (recordlayer.IndexState, error) {
	x := r.config.Metadata.index(name)
	switch {
	case x == nil:
		return recordlayer.Disabled, invalid("there is no index %s", name)
	case x.Added > r.header.Metadata:
		return recordlayer.Disabled, nil
	}
	return r.space.IndexState(r.snap, x.compiled.ID)
}

// IndexReader reads one index. Which of its methods apply depends on the index's type.
type IndexReader struct {
	reader *Reader
	index  *recordlayer.Index
}

// Index returns the reader of an index. It fails with ErrIndexNotReadable until that is built.
func (r *Reader) Index(name string) (IndexReader, error) {
	state, err := r.IndexState(name)
	if err == nil && state != recordlayer.Readable {
		err = fmt.Errorf("%w: %s", ErrIndexNotReadable, name)
	}
	if err != nil {
		return IndexReader{}, err
	}
	return IndexReader{r, r.config.Metadata.index(name).compiled}, nil
}

// Scan returns a cursor over the entries of a value or a rank index, the groups
// of an aggregate one, or the keys of a registered type.
func (x IndexReader) Scan(keys recordlayer.Range, opts recordlayer.ScanOptions) *recordlayer.Cursor {
	c := recordlayer.NewCursor(x.reader.config.Metadata.records, x.index)
	c.Open(x.reader.space, x.reader.snap, keys, opts)
	return c
}

// Total returns the count or the sum of a group, given as for expr.Tuple.
func (x IndexReader) Total(group ...any) (int64, error) {
	key, err := expr.Tuple(group...)
	if err != nil {
		return 0, err
	}
	c := x.Scan(recordlayer.Only(key), recordlayer.ScanOptions{})
	defer c.Close()
	if !c.Next() {
		return 0, c.Err()
	}
	return c.Total()
}

// Ranking returns the view of a rank index.
func (x IndexReader) Ranking() recordlayer.Ranking {
	return x.reader.space.Ranking(x.reader.snap, x.index)
}

// Postings returns a cursor over a text index.
func (x IndexReader) Postings(keys recordlayer.Range, opts recordlayer.ScanOptions) *recordlayer.Postings {
	p := recordlayer.NewPostings(x.index)
	p.Open(x.reader.space, x.reader.snap, keys, opts)
	return p
}

// Changes returns the feed of a version index's group after a position, which may be nil.
func (x IndexReader) Changes(group, after []byte, opts recordlayer.ScanOptions) *recordlayer.Feed {
	f := recordlayer.NewFeed(x.reader.config.Metadata.records, x.index)
	f.OpenAfter(x.reader.space, x.reader.snap, group, after, opts)
	return f
}
