package protostore

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// ErrNoMetadata means that nothing has been saved in a Repository.
var ErrNoMetadata = errors.New("protostore: the repository is empty")

// Repository keeps metadata in the key-value store, and caches it. It is safe for concurrent use.
type Repository struct {
	prefix []byte
	store  recordlayer.MetadataStore
	cache  atomic.Pointer[cached]
}

type cached struct {
	version  kv.Version
	metadata *Metadata
}

// The two definitions of a repository.
const (
	descriptorsID = iota
	definitionID
)

// NewRepository returns the repository under a tuple that no other store's prefix extends.
func NewRepository(prefix []byte) *Repository {
	return &Repository{prefix: bytes.Clone(prefix), store: recordlayer.NewMetadataStore(prefix)}
}

// Save evolves the stored metadata to a schema, and returns it with the schema's
// own Go types. Saving what is already there makes no new version, so an
// application may do it at every start. Do not use the result unless txn commits.
func (r *Repository) Save(txn *kv.Txn, s Schema) (*Metadata, error) {
	if err := txn.AddReadConflict(kv.Range{Begin: r.prefix, End: tuple.PrefixEnd(r.prefix)}); err != nil {
		return nil, err
	}
	snap, err := txn.Snapshot()
	if err != nil {
		return nil, err
	}
	old, err := r.Load(snap)
	if errors.Is(err, ErrNoMetadata) {
		old = new(Metadata)
	} else if err != nil {
		return nil, err
	}
	next, err := old.Evolve(s)
	if err != nil {
		return nil, err
	}
	if next.repeats(old) {
		next.def.Number = old.def.Number
		return next, nil
	}
	files, err := proto.Marshal(next.files())
	if err != nil {
		return nil, err
	}
	def, err := json.Marshal(next.def)
	if err != nil {
		return nil, err
	}
	return next, cmp.Or(r.store.Put(txn, descriptorsID, files), r.store.Put(txn, definitionID, def))
}

// repeats reports whether m, which evolved from old, changes nothing.
func (m *Metadata) repeats(old *Metadata) bool {
	return len(m.def.Types) == len(old.def.Types) && proto.Equal(m.files(), old.files()) &&
		!slices.ContainsFunc(m.def.Indexes, func(x indexDefinition) bool { return x.Added == m.def.Number || x.Removed == m.def.Number })
}

// files returns the files that declare the record types, with all that they import.
func (m *Metadata) files() *descriptorpb.FileDescriptorSet {
	set, seen := new(descriptorpb.FileDescriptorSet), map[string]bool{}
	var add func(protoreflect.FileDescriptor)
	add = func(f protoreflect.FileDescriptor) {
		if seen[f.Path()] {
			return
		}
		seen[f.Path()] = true
		for i := range f.Imports().Len() {
			add(f.Imports().Get(i).FileDescriptor)
		}
		set.File = append(set.File, protodesc.ToFileDescriptorProto(f))
	}
	for _, t := range m.def.Types {
		add(t.Message.Descriptor().ParentFile())
	}
	return set
}

// Load returns the metadata that a snapshot sees. While that stays the same, it costs one read.
func (r *Repository) Load(snap kv.Snapshot) (*Metadata, error) {
	version, err := r.store.Version(snap)
	if err != nil || version == 0 {
		return nil, cmp.Or(err, ErrNoMetadata)
	}
	if c := r.cache.Load(); c != nil && c.version == version {
		return c.metadata, nil
	}
	m, set := new(Metadata), new(descriptorpb.FileDescriptorSet)
	err = r.store.Load(snap, func(id uint64, data []byte) error {
		if id == descriptorsID {
			return proto.Unmarshal(data, set)
		}
		return json.Unmarshal(data, &m.def)
	})
	if err == nil {
		err = m.link(set)
	}
	if err != nil {
		return nil, err
	}
	if version <= snap.Version() { // it is committed
		r.cache.Store(&cached{version, m})
	}
	return m, nil
}

// link gives the record types their messages.
func (m *Metadata) link(set *descriptorpb.FileDescriptorSet) error {
	files, err := protodesc.NewFiles(set)
	if err != nil {
		return err
	}
	messages := dynamicpb.NewTypes(files)
	for i := range m.def.Types {
		t := &m.def.Types[i]
		if t.Message, err = messages.FindMessageByName(protoreflect.FullName(t.Name)); err != nil {
			return fmt.Errorf("record type %s: %w", t.Name, err)
		}
	}
	return m.compile()
}
