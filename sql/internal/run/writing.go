package run

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
)

// Writing is what the writes of a session, which may run one inside another,
// have to know of each other.
type Writing struct {
	// relations has those that statements in progress are writing or locking, once for each.
	relations []catalog.OID
	// KeysRemoved counts the rows whose keys, which foreign keys may reference, have gone.
	KeysRemoved uint64
}

// Add records a use of a relation.
func (w *Writing) Add(relation catalog.OID) { w.relations = append(w.relations, relation) }

// Remove ends one.
func (w *Writing) Remove(relation catalog.OID) {
	if i := slices.Index(w.relations, relation); i >= 0 {
		w.relations = slices.Delete(w.relations, i, i+1)
	}
}

// Uses reports whether a relation is in use, and so must keep its definition.
func (w *Writing) Uses(relation catalog.OID) bool { return slices.Contains(w.relations, relation) }
