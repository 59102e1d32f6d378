package recordlayer

import "fmt"

// RecordType describes the records of one storage. It must not change once used.
type RecordType struct {
	ID StorageID
	// PrimaryKey must yield exactly one tuple for each record. Unless a Mapping
	// uses them, they may vary in length, as long as none begins with another.
	PrimaryKey KeyExpression
	Indexes    []*Index
	// Split admits records larger than ChunkSize, at the price of a read for
	// each update and delete. It may be switched on later, but never off.
	Split bool
	// Versioned keeps the commit version of each record's last change. See [Store.RecordVersion].
	Versioned bool
}

// Index describes what is kept beside the records of a type to find them by.
// It must not change once used.
type Index struct {
	ID StorageID
	// Type names the maintainer. It is ValueIndex if empty.
	Type string
	Key  KeyExpression
	// Filter, unless nil, chooses the records that are indexed.
	Filter func(Record) (bool, error)
	// Unique refuses a second record with the same key. Keys with a null in
	// them are exempt, unless NullsNotDistinct is set.
	Unique, NullsNotDistinct bool
	// Tokenizer is for a TextIndex.
	Tokenizer Tokenizer
}

func (t *RecordType) validate() error {
	if t.ID == headerStorage || t.PrimaryKey == nil || t.PrimaryKey.Columns() == 0 {
		return fmt.Errorf("%w: record type %d needs an id and a primary key", ErrInvalidMetadata, t.ID)
	}
	for i, x := range t.Indexes {
		if x.ID == headerStorage || x.Key == nil {
			return fmt.Errorf("%w: index %d needs an id and a key", ErrInvalidMetadata, x.ID)
		}
		taken := x.ID == t.ID
		for _, other := range t.Indexes[:i] {
			taken = taken || other.ID == x.ID
		}
		if taken {
			return fmt.Errorf("%w: storage %d is used twice", ErrInvalidMetadata, x.ID)
		}
	}
	return nil
}
