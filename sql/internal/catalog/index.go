package catalog

import "github.com/sqld/sqld/sql/internal/types"

// Index is an index of a table or a materialized view.
type Index struct {
	Header
	Table OID
	// Storage holds the entries. It is zero if there are none: for a clustered
	// index, for one of a partitioned table, and for an inverted one whose keys have no terms.
	Storage StorageID `json:",omitzero"`
	// Method is the access method as declared. btree, hash and brin are all ordered indexes.
	Method    string
	Keys      []Key
	Include   []int  `json:",omitzero"` // column ids
	Predicate string `json:",omitzero"` // of a partial index

	Unique           bool `json:",omitzero"`
	NullsNotDistinct bool `json:",omitzero"`
	Primary          bool `json:",omitzero"`
	// Exclusion has, for an exclusion constraint, the built-in operator that compares each key.
	Exclusion []string `json:",omitzero"`
	// Deferrable says that duplicates may exist until the constraint is checked.
	Deferrable bool `json:",omitzero"`
	// Clustered says that the index is the table itself, whose rows are stored
	// under Keys. That holds for a primary key unless it is deferrable.
	Clustered bool `json:",omitzero"`

	Parent          OID       `json:",omitzero"` // the matching index of the partitioned table
	Invalid         bool      `json:",omitzero"` // some partition lacks it, or it is Building
	ClusterOn       bool      `json:",omitzero"` // pg_index.indisclustered
	ReplicaIdentity bool      `json:",omitzero"`
	Options         []Setting `json:",omitzero"`

	// Unreadable is set for a transaction whose snapshot is older than the
	// entries. Its writes must still maintain them.
	Unreadable bool `json:"-"`
}

// Key is one key column of an index or of a partition key.
type Key struct {
	Column int    `json:",omitzero"` // a column id, or zero for an expression
	Expr   string `json:",omitzero"`
	// Name is what pg_attribute calls this column of an index.
	Name string `json:",omitzero"`
	// Type is the type of the key's values, with the collation that orders them.
	Type       *types.Type `json:"-"`
	OpClass    string      `json:",omitzero"` // only if it is not the type's default
	Descending bool        `json:",omitzero"`
	NullsFirst bool        `json:",omitzero"`
	Statistics *int        `json:",omitzero"` // SET STATISTICS
}

// Class implements Object.
func (*Index) Class() Class { return ClassRelation }

// Scannable reports whether the index holds its rows in key order, so that a plan may read it.
func (x *Index) Scannable() bool { return x.Clustered || x.Readable() && x.Shape() == Ordered }

// KeyColumns returns the column id of each key, zero for an expression.
func (x *Index) KeyColumns() []int {
	ids := make([]int, len(x.Keys))
	for i, k := range x.Keys {
		ids[i] = k.Column
	}
	return ids
}
