package recordlayer

import (
	"cmp"
	"fmt"
	"sync"
)

// Maintainer keeps one index in step with the records. It belongs to one Writer.
type Maintainer interface {
	// Update replaces what the index has for old by what it needs for new.
	Update(space *Space, old, new Indexed) error
}

// Indexed is a record as a Maintainer gets it. Record is nil where there is
// none, or where the index's filter leaves it out.
type Indexed struct {
	Record     Record
	PrimaryKey []byte
}

// IndexType makes a maintainer, or refuses an index that it cannot keep.
type IndexType func(*Index) (Maintainer, error)

var (
	indexTypesMu sync.RWMutex
	indexTypes   = map[string]IndexType{
		ValueIndex:        func(x *Index) (Maintainer, error) { return newValueMaintainer(x), nil },
		RankIndex:         newRankMaintainer,
		CountIndex:        newSumMaintainer,
		CountNonNullIndex: newSumMaintainer,
		CountUpdatesIndex: newSumMaintainer,
		SumIndex:          newSumMaintainer,
		MaxEverIndex:      newExtremeMaintainer,
		MinEverIndex:      newExtremeMaintainer,
		VersionIndex:      newVersionMaintainer,
		TextIndex:         newTextMaintainer,
	}
)

// RegisterIndexType makes an index type available under a new name.
func RegisterIndexType(name string, t IndexType) {
	indexTypesMu.Lock()
	defer indexTypesMu.Unlock()
	if indexTypes[name] != nil || name == "" {
		panic("recordlayer: the name of index type " + name + " is taken")
	}
	indexTypes[name] = t
}

func newMaintainer(x *Index) (Maintainer, error) {
	name := cmp.Or(x.Type, ValueIndex)
	indexTypesMu.RLock()
	t := indexTypes[name]
	indexTypesMu.RUnlock()
	switch {
	case t == nil:
		return nil, fmt.Errorf("%w: unknown index type %q", ErrInvalidMetadata, name)
	case x.Unique && name != ValueIndex && name != RankIndex:
		return nil, fmt.Errorf("%w: a %s index cannot be unique", ErrInvalidMetadata, name)
	case keyColumns(x.Key) < 0 || keyColumns(x.Key) > x.Key.Columns():
		return nil, fmt.Errorf("%w: index %d groups by columns that it lacks", ErrInvalidMetadata, x.ID)
	}
	return t(x)
}
