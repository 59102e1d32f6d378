package ddl

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// settleKeyPerField makes the parameter key_per_field of r, a copy, follow a
// column that was renamed or dropped. It reports whether it changed r, and
// whether the rows must be stored another way than old's.
func settleKeyPerField(old, r *catalog.Relation) (changed, moved bool) {
	var before *catalog.Column
	if old != nil {
		before = old.KeyPerField()
	}
	if before != nil && r.Option(catalog.KeyPerField) == before.Name {
		if now := r.Column(before.ID); now == nil || now.Dropped {
			r.Options, changed = without(slices.Clone(r.Options), catalog.KeyPerField), true
		} else if now.Name != before.Name {
			r.Options, changed = append(without(slices.Clone(r.Options), catalog.KeyPerField), catalog.Setting{Name: catalog.KeyPerField, Value: now.Name}), true
		}
	}
	after := r.KeyPerField()
	switch name := r.Option(catalog.KeyPerField); {
	case name == "":
	case after == nil || !after.Type.Is(types.JSONB):
		fail(pgerror.InvalidParameterValue, `key_per_field must name a column of type jsonb, and "%s" is none`, name)
	case r.ClusteredIndex() != nil && slices.Contains(r.ClusteredIndex().KeyColumns(), after.ID):
		fail(pgerror.InvalidParameterValue, `key_per_field cannot name "%s", which is in the primary key`, name)
	}
	return changed, (before == nil) != (after == nil) || before != nil && before.ID != after.ID
}
