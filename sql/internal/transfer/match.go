package transfer

import (
	"fmt"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// follow starts the database at the newest version of its leader whose tables
// and types are those of source, and returns that version's catalog.
func (in *Import) follow(source *catalog.Catalog) (*catalog.Catalog, error) {
	wanted, err := shapes(source)
	if err != nil {
		return nil, err
	}
	versions, err := in.Schema.Versions(in.Txn, in.Database.Follows)
	if err != nil {
		return nil, err
	}
	var newest map[string]string
	for version, c := range slices.Backward(versions) {
		have, err := shapes(c)
		if err != nil {
			return nil, err
		}
		if maps.Equal(have, wanted) {
			in.Schema.StartAt(uint64(version))
			return c, nil
		}
		if newest == nil {
			newest = have
		}
	}
	var differing []string
	for name := range maps.Keys(newest) {
		if _, both := wanted[name]; !both {
			differing = append(differing, name)
		}
	}
	for name, shape := range wanted {
		if newest[name] != shape {
			differing = append(differing, name)
		}
	}
	return nil, pgerror.New(pgerror.ObjectNotInPrerequisiteState, "the exported database has a schema that the leader has never had").
		WithDetail("%s differs.", slices.Min(differing)).
		WithHint("Build the leader with the same migrations, or import the database without a leader.")
}

// shapes describes, by name, each relation and type in all that bears on its stored rows.
func shapes(c *catalog.Catalog) (map[string]string, error) {
	nameOf := func(o catalog.Object) string {
		return fmt.Sprintf("%s %s.%s", catalog.KindName(o), c.SchemaName(o.Head().Schema), o.Head().Name)
	}
	byName := func(oid catalog.OID) catalog.OID {
		o := c.Object(oid)
		if o == nil {
			o = c.RootOf(oid)
		}
		if o == nil || catalog.IsShared(o) {
			return 0
		}
		return catalog.OID(crc32.ChecksumIEEE([]byte(nameOf(o))))
	}
	all := map[string]string{}
	for _, root := range storedRoots(c) {
		if root.Class() != catalog.ClassRelation && root.Class() != catalog.ClassType {
			continue
		}
		encoded, err := catalog.Marshal(withoutCircumstances(root))
		if err == nil {
			encoded, err = catalog.Renumber(encoded, byName)
		}
		if err != nil {
			return nil, err
		}
		all[nameOf(root)] = string(encoded)
	}
	return all, nil
}

// withoutCircumstances leaves out what may differ between two databases that the same statements have built.
func withoutCircumstances(root catalog.Root) catalog.Root {
	root = catalog.Clone(root)
	for _, o := range append(slices.Collect(catalog.Parts(root)), root) {
		h := o.Head()
		h.Owner, h.ACL, h.Comment, h.Uses = 0, nil, "", nil
	}
	if r, ok := root.(*catalog.Relation); ok {
		r.Storage = min(r.Storage, 1)
		for _, x := range r.Indexes {
			x.Storage = min(x.Storage, 1)
		}
		for _, col := range r.Columns {
			col.ACL, col.Comment = nil, ""
		}
	}
	return root
}
