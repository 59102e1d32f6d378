package catalog

import "github.com/sqld/sqld/sql/internal/types"

// OID identifies an object. No two objects of a cluster share one, whatever their class.
type OID = types.OID

// StorageID names a key range of a record store: a table's rows, an index's
// entries or a sequence's value. Ids are never reused; zero means no storage.
type StorageID = uint64

// OIDs that every database has.
const (
	// Public stands for every role, as the grantee of a privilege.
	Public OID = 0

	BootstrapRole       OID = 10
	PgCatalog           OID = types.CatalogSchema
	TempSchema          OID = 98 // holds the temporary objects of whichever session looks
	PublicSchema        OID = 2200
	DatabaseOwnerRole   OID = 6171 // pg_database_owner
	ReadAllDataRole     OID = 6181 // pg_read_all_data
	WriteAllDataRole    OID = 6182 // pg_write_all_data
	SignalBackendRole   OID = 4200 // pg_signal_backend
	ReadAllStatsRole    OID = 3375 // pg_read_all_stats
	readAllSettingsRole OID = 3374 // pg_read_all_settings, which is everyone's right here
	monitorRole         OID = 3373 // pg_monitor
	InformationSchema   OID = 13000
	SqldSchema          OID = 15000

	// FirstUserOID is the lowest OID of an object that a statement creates.
	FirstUserOID = types.FirstUserOID
)

// Class is the kind of an object, as the OID of the system table that lists it.
type Class OID

// The classes of objects. Relations and indexes share ClassRelation.
const (
	ClassDefaultACL Class = 826
	ClassType       Class = 1247
	ClassRoutine    Class = 1255
	ClassRelation   Class = 1259
	ClassRole       Class = 1260
	ClassDatabase   Class = 1262
	ClassDefault    Class = 2604
	ClassCast       Class = 2605
	ClassConstraint Class = 2606
	ClassSchema     Class = 2615
	ClassOperator   Class = 2617
	ClassTrigger    Class = 2620
	ClassExtension  Class = 3079

	// classArray is no class of objects, but the name space of their array types.
	classArray Class = 1

	ClassPolicy         Class = 3256
	ClassStatistics     Class = 3381
	ClassCollation      Class = 3456
	ClassTextDictionary Class = 3600
	ClassTextConfig     Class = 3602
)

// Header holds what all objects have. A field that makes no sense for a class is zero.
type Header struct {
	OID     OID
	Name    string
	Schema  OID    `json:",omitzero"`
	Owner   OID    `json:",omitzero"`
	ACL     ACL    `json:",omitzero"` // nil means the defaults of the class; see EffectiveACL
	Comment string `json:",omitzero"`
	// Uses lists what the object's stored expressions and queries refer to.
	// Dependencies that follow from its other fields are not repeated here.
	Uses []Address `json:",omitzero"`
	// Fleeting marks an object outside the temporary schema that depends on one inside, and so is temporary too.
	Fleeting bool `json:"-"`
	// ArrayName names the array type of a type or a relation, if that cannot be _Name.
	ArrayName string `json:",omitzero"`
	// PartOf is the root that this one was created for, and cannot be dropped without.
	PartOf OID `json:",omitzero"`
}

// Head returns the header, so that every type that embeds one shares the method.
func (h *Header) Head() *Header { return h }

// Object is anything with an OID. Objects in a Catalog must not be modified.
//
// An *Index, *Constraint, *Trigger, *Policy or *Default is a part: it lives inside a
// relation or a domain, and changes when that container is replaced. Every
// other object is a Root.
type Object interface {
	Head() *Header
	Class() Class
}

// Root is an object that is stored, locked and replaced as a whole.
type Root interface {
	Object
	// clone returns a copy that shares nothing that an edit may change in place.
	clone() Root
}

// Clone returns a copy of o that may be edited, parts included, and then Put.
func Clone[T Root](o T) T { return o.clone().(T) }

// Address names an object, or one column of a relation.
type Address struct {
	OID    OID
	Column int `json:",omitzero"` // a column id, or zero for the whole object
}

// Setting is a configuration parameter or a storage parameter with its value.
type Setting struct {
	Name  string
	Value string
}

func cloneEach[T any](list []*T, deepen func(*T)) []*T {
	if list == nil {
		return nil
	}
	out := make([]*T, len(list))
	for i, item := range list {
		out[i] = clonePointer(item)
		if deepen != nil {
			deepen(out[i])
		}
	}
	return out
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
