package catalog

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// RelationKind is pg_class.relkind.
type RelationKind byte

// The kinds of relations.
const (
	Table            RelationKind = 'r'
	PartitionedTable RelationKind = 'p'
	View             RelationKind = 'v'
	MaterializedView RelationKind = 'm'
	Sequence         RelationKind = 'S'
	CompositeType    RelationKind = 'c'
)

// String returns the kind as error messages name it.
func (k RelationKind) String() string {
	switch k {
	case View:
		return "view"
	case MaterializedView:
		return "materialized view"
	case Sequence:
		return "sequence"
	case CompositeType:
		return "composite type"
	default:
		return "table"
	}
}

// Persistence is pg_class.relpersistence.
type Persistence byte

// How long a relation's rows last.
const (
	Permanent Persistence = 'p'
	Unlogged  Persistence = 'u'
	Temporary Persistence = 't'
)

// OnCommit is what becomes of a temporary table when a transaction commits.
type OnCommit byte

// The ON COMMIT actions.
const (
	PreserveRows OnCommit = iota
	DeleteRows
	DropOnCommit
)

// CheckOption is a view's WITH CHECK OPTION.
type CheckOption byte

// The scopes of a check option.
const (
	NoCheck CheckOption = iota
	LocalCheck
	CascadedCheck
)

// Relation is a table, view, materialized view, sequence or composite type.
type Relation struct {
	Header
	Kind        RelationKind
	Persistence Persistence
	OnCommit    OnCommit `json:",omitzero"`
	// Storage holds the rows of a table or a materialized view, or the value
	// of a sequence. TRUNCATE and rewrites move on to a new one.
	Storage StorageID `json:",omitzero"`

	// Columns includes the dropped ones: Columns[i].ID is i+1.
	Columns     []*Column     `json:",omitzero"`
	Indexes     []*Index      `json:",omitzero"` // in order of creation
	Constraints []*Constraint `json:",omitzero"` // in order of creation; NOT NULL is in Column
	Triggers    []*Trigger    `json:",omitzero"` // by name, which is the order of firing
	Policies    []*Policy     `json:",omitzero"` // by name
	Options     []Setting     `json:",omitzero"` // pg_class.reloptions

	// RowType is the composite type of a row; a sequence has none. The
	// catalog builds it, and its array type, under the two OIDs.
	RowType      *types.Type `json:"-"`
	RowTypeOID   OID         `json:",omitzero"`
	ArrayTypeOID OID         `json:",omitzero"`

	// Query defines a view or a materialized view. Its output columns match Columns by position.
	Query       string `json:",omitzero"`
	RuleOID     OID    `json:",omitzero"` // of the view's row in pg_rewrite
	Unpopulated bool   `json:",omitzero"` // a materialized view WITH NO DATA

	Sequence *SequenceOptions `json:",omitzero"`

	PartitionKey *PartitionKey   `json:",omitzero"` // of a partitioned table
	Parent       OID             `json:",omitzero"` // of a partition
	Bound        *PartitionBound `json:",omitzero"` // of a partition

	Inherits []OID `json:",omitzero"` // the parents of an heir, in order

	// RowSecurity puts Policies in force, and ForceRowSecurity for the owner too.
	RowSecurity      bool `json:",omitzero"`
	ForceRowSecurity bool `json:",omitzero"`

	OfType OID `json:",omitzero"` // the composite type of a typed table

	ReplicaIdentity byte `json:",omitzero"` // pg_class.relreplident; zero is the default

	// Virtual produces the rows of a built-in table that has no storage.
	Virtual *Virtual `json:"-"`
}

// Identity is pg_attribute.attidentity.
type Identity byte

// The kinds of identity columns; zero is none.
const (
	IdentityAlways    Identity = 'a'
	IdentityByDefault Identity = 'd'
)

// Column is a column of a relation.
type Column struct {
	// ID is the column's attnum and its field number in records. It is never reused.
	ID      int
	Name    string
	Type    *types.Type `json:"-"` // nil once dropped
	NotNull bool        `json:",omitzero"`
	Dropped bool        `json:",omitzero"`
	// Inherited marks a column that an heir has only from its parents.
	Inherited bool `json:",omitzero"`
	// Default is the default or, if Generated, the generation expression. It
	// is stored without the final assignment cast to the column's type.
	Default   *Default `json:",omitzero"`
	Generated bool     `json:",omitzero"`
	// Missing is the value in rows written before the column was added.
	Missing          types.Value `json:"-"`
	Identity         Identity    `json:",omitzero"`
	IdentitySequence OID         `json:",omitzero"`

	Dimensions  int       `json:",omitzero"` // as declared; arrays do not enforce it
	Statistics  *int      `json:",omitzero"` // SET STATISTICS
	StorageMode byte      `json:",omitzero"` // SET STORAGE; zero is the type's own
	Options     []Setting `json:",omitzero"`
	ACL         ACL       `json:",omitzero"`
	Comment     string    `json:",omitzero"`
}

// Default is the expression of a column's DEFAULT or GENERATED clause.
type Default struct {
	Header
	Expr string
}

// SequenceOptions defines a sequence. Its current value is in the record store.
type SequenceOptions struct {
	Type                              *types.Type `json:"-"`
	Start, Increment, Min, Max, Cache int64
	Cycle                             bool `json:",omitzero"`
	// OwnedBy is the column that the sequence is dropped with, if any.
	OwnedBy  Address `json:",omitzero"`
	Identity bool    `json:",omitzero"` // it implements the identity of that column
}

// CheckValue fails unless n is within the limits. The clause is the one that gave n.
func (s *SequenceOptions) CheckValue(clause string, n int64) error {
	switch {
	case n < s.Min:
		return pgerror.New(pgerror.InvalidParameterValue, "%s value (%d) cannot be less than MINVALUE (%d)", clause, n, s.Min)
	case n > s.Max:
		return pgerror.New(pgerror.InvalidParameterValue, "%s value (%d) cannot be greater than MAXVALUE (%d)", clause, n, s.Max)
	}
	return nil
}

// Class implements Object.
func (*Relation) Class() Class { return ClassRelation }

// Class implements Object.
func (*Default) Class() Class { return ClassDefault }

// IsTable reports whether r is a table, partitioned or not.
func (r *Relation) IsTable() bool { return r.Kind == Table || r.Kind == PartitionedTable }

// HasRows reports whether r keeps records of its own.
func (r *Relation) HasRows() bool { return r.Storage != 0 && r.Kind != Sequence }

// IsSystem reports whether r is built in.
func (r *Relation) IsSystem() bool { return r.OID < FirstUserOID }

// Column returns the column with the given id, which may be dropped.
func (r *Relation) Column(id int) *Column { return r.Columns[id-1] }

// ColumnNamed returns the live column with the given name, or nil.
func (r *Relation) ColumnNamed(name string) *Column {
	return find(r.Columns, func(c *Column) bool { return c.Name == name && !c.Dropped })
}

// LiveColumns returns the columns that are not dropped. The caller must not modify the slice.
func (r *Relation) LiveColumns() []*Column {
	dropped := func(c *Column) bool { return c.Dropped }
	if !slices.ContainsFunc(r.Columns, dropped) {
		return r.Columns
	}
	return slices.DeleteFunc(slices.Clone(r.Columns), dropped)
}

// ClusteredIndex returns the primary key's index if the rows are stored under
// that key, or nil if they are stored under a hidden one.
func (r *Relation) ClusteredIndex() *Index {
	return find(r.Indexes, func(x *Index) bool { return x.Clustered })
}

// PrimaryKey returns the PRIMARY KEY constraint, or nil.
func (r *Relation) PrimaryKey() *Constraint {
	return find(r.Constraints, func(c *Constraint) bool { return c.Kind == PrimaryKey })
}

// Index returns the index of r with the given OID, or nil.
func (r *Relation) Index(oid OID) *Index {
	return find(r.Indexes, func(x *Index) bool { return x.OID == oid })
}

// ConstraintNamed returns the constraint of r with the given name, or nil.
func (r *Relation) ConstraintNamed(name string) *Constraint {
	return find(r.Constraints, func(c *Constraint) bool { return c.Name == name })
}

// ConstraintOf returns the constraint that an index enforces, or nil.
func (r *Relation) ConstraintOf(index OID) *Constraint {
	return find(r.Constraints, func(c *Constraint) bool { return c.Index == index })
}

// TriggerNamed returns the trigger of r with the given name, or nil.
func (r *Relation) TriggerNamed(name string) *Trigger {
	return find(r.Triggers, func(t *Trigger) bool { return t.Name == name })
}

// KeyPerField is the storage parameter that names a jsonb column to be stored with a key for each field.
const KeyPerField = "key_per_field"

// KeyPerField returns the column that the parameter names, or nil.
func (r *Relation) KeyPerField() *Column {
	if name := r.Option(KeyPerField); name != "" {
		return r.ColumnNamed(name)
	}
	return nil
}

// Option returns the value of a storage parameter, or "" if it is not set.
func (r *Relation) Option(name string) string {
	for _, o := range r.Options {
		if o.Name == name {
			return o.Value
		}
	}
	return ""
}

// Flag reports whether a boolean storage parameter, such as security_invoker, is on.
func (r *Relation) Flag(name string) bool {
	on, _ := types.ParseBool(r.Option(name))
	return on
}

// CheckOption returns the WITH CHECK OPTION of a view.
func (r *Relation) CheckOption() CheckOption {
	switch r.Option("check_option") {
	case "local":
		return LocalCheck
	case "cascaded":
		return CascadedCheck
	}
	return NoCheck
}

// Storages returns the storage of r and of its indexes.
func (r *Relation) Storages() []StorageID {
	var ids []StorageID
	if r.Storage != 0 {
		ids = append(ids, r.Storage)
	}
	for _, x := range r.Indexes {
		if x.Storage != 0 {
			ids = append(ids, x.Storage)
		}
	}
	return ids
}

func (r *Relation) clone() Root {
	c := *r
	c.Columns = cloneEach(r.Columns, func(col *Column) { col.Default = clonePointer(col.Default) })
	c.Indexes = cloneEach(r.Indexes, func(x *Index) { x.Keys = slices.Clone(x.Keys) })
	c.Constraints = cloneEach(r.Constraints, func(k *Constraint) { k.References = clonePointer(k.References) })
	c.Triggers = cloneEach(r.Triggers, nil)
	c.Policies = cloneEach(r.Policies, nil)
	c.Sequence = clonePointer(r.Sequence)
	if c.PartitionKey = clonePointer(r.PartitionKey); c.PartitionKey != nil {
		c.PartitionKey.Keys = slices.Clone(c.PartitionKey.Keys)
	}
	if c.Bound = clonePointer(r.Bound); c.Bound != nil {
		c.Bound.In = slices.Clone(c.Bound.In)
		c.Bound.From = slices.Clone(c.Bound.From)
		c.Bound.To = slices.Clone(c.Bound.To)
	}
	return &c
}

func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}
