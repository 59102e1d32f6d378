package catalog

// ConstraintKind is pg_constraint.contype.
type ConstraintKind byte

// The kinds of constraints.
const (
	PrimaryKey ConstraintKind = 'p'
	Unique     ConstraintKind = 'u'
	Check      ConstraintKind = 'c'
	ForeignKey ConstraintKind = 'f'
	Exclusion  ConstraintKind = 'x'
)

// Constraint is a constraint of a table, or a check of a domain.
type Constraint struct {
	Header
	Kind ConstraintKind
	// Columns holds column ids: the key, or those that a check reads.
	Columns    []int      `json:",omitzero"`
	Expr       string     `json:",omitzero"` // of a check; a domain's refers to VALUE
	Index      OID        `json:",omitzero"` // enforces a primary key, a unique or an exclusion constraint
	References *Reference `json:",omitzero"` // of a foreign key

	Deferrable        bool `json:",omitzero"`
	InitiallyDeferred bool `json:",omitzero"`
	NotValid          bool `json:",omitzero"` // rows older than the constraint may break it
	NoInherit         bool `json:",omitzero"`
	// Inherited marks a check that an heir has only from its parents.
	Inherited bool `json:",omitzero"`
	// Disabled marks a foreign key that DISABLE TRIGGER ALL switched off for the referencing table.
	Disabled bool `json:",omitzero"`
	// Parent is the partitioned table's constraint that this one copies.
	// Every partition has a copy of each, in terms of its own column ids.
	Parent OID `json:",omitzero"`
}

// Action is a foreign key's ON UPDATE or ON DELETE, coded as in pg_constraint.
type Action byte

// The referential actions.
const (
	NoAction   Action = 'a'
	Restrict   Action = 'r'
	Cascade    Action = 'c'
	SetNull    Action = 'n'
	SetDefault Action = 'd'
)

// Reference is the referenced side of a foreign key.
type Reference struct {
	Table OID
	// Columns pairs with Constraint.Columns. It has the key columns of Index, in any order.
	Columns            []int
	Index              OID
	MatchFull          bool `json:",omitzero"`
	OnUpdate, OnDelete Action
	// DeleteColumns limits ON DELETE SET NULL or SET DEFAULT to some referencing columns.
	DeleteColumns []int `json:",omitzero"`
	// Disabled says that DISABLE TRIGGER ALL switched off the actions of the referenced table.
	Disabled bool `json:",omitzero"`
}

// Class implements Object.
func (*Constraint) Class() Class { return ClassConstraint }
