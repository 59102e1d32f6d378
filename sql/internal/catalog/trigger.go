package catalog

// Timing says when a trigger fires. The values are the bits of pg_trigger.tgtype.
type Timing int16

// The timings of a trigger.
const (
	After     Timing = 0
	Before    Timing = 1 << 1
	InsteadOf Timing = 1 << 6
)

// Events is a set of operations. The values are the bits of pg_trigger.tgtype.
type Events int16

// The operations that fire triggers.
const (
	OnInsert   Events = 1 << 2
	OnDelete   Events = 1 << 3
	OnUpdate   Events = 1 << 4
	OnTruncate Events = 1 << 5
)

// Firing is pg_trigger.tgenabled.
type Firing byte

// The values of session_replication_role under which a trigger fires.
const (
	FireOnOrigin  Firing = 'O'
	FireOnReplica Firing = 'R'
	FireAlways    Firing = 'A'
	FireNever     Firing = 'D'
)

// Trigger is a trigger of a table or a view.
type Trigger struct {
	Header
	Timing     Timing
	Events     Events
	ForEachRow bool
	Columns    []int  `json:",omitzero"` // UPDATE OF
	When       string `json:",omitzero"` // refers to old and new
	Function   FunctionRef
	Args       []string
	Firing     Firing

	OldTable string `json:",omitzero"` // names of the transition tables
	NewTable string `json:",omitzero"`

	// Constraint is the OID of a constraint trigger's row in pg_constraint, or zero.
	Constraint        OID  `json:",omitzero"`
	From              OID  `json:",omitzero"`
	Deferrable        bool `json:",omitzero"`
	InitiallyDeferred bool `json:",omitzero"`

	// Parent is the partitioned table's row trigger that this one copies.
	Parent OID `json:",omitzero"`
}

// Class implements Object.
func (*Trigger) Class() Class { return ClassTrigger }

// Enabled reports whether t fires in a session that is, or is not, a replica.
func (t *Trigger) Enabled(replica bool) bool {
	if replica {
		return t.Firing == FireAlways || t.Firing == FireOnReplica
	}
	return t.Firing == FireAlways || t.Firing == FireOnOrigin
}
