package catalog

import (
	"cmp"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/google/btree"
)

// directory indexes a set of roots and their parts by OID, by name and by what they depend on.
type directory struct {
	id        uint64
	followers Followers  // of the shared directory, if it has any
	cloning   sync.Mutex // btree's Clone writes to the original
	objects   *btree.BTreeG[entry]
	names     *btree.BTreeG[nameEntry]
	edges     *btree.BTreeG[Dependency]
}

// entry is what an OID stands for. The OID of a row type or an array type has a root but no object.
type entry struct {
	oid    OID
	object Object
	root   Root
}

// Name is the place of an object in a name space.
type Name struct {
	Class  Class
	Schema OID
	Name   string
}

// NameOf returns the name under which o is found. Triggers, policies and defaults have none.
func NameOf(o Object) (Name, bool) {
	h := o.Head()
	switch o := o.(type) {
	case *Trigger, *Policy, *Default:
		return Name{}, false
	case *DefaultACL:
		return Name{ClassDefaultACL, h.Owner, string(o.Kind)}, true
	case *Extension:
		return Name{ClassExtension, 0, h.Name}, true
	case *Cast:
		return Name{ClassCast, o.Source.OID, ""}, true
	}
	return Name{o.Class(), h.Schema, h.Name}, true
}

type nameEntry struct {
	Name
	oid    OID
	object Object
}

var lastDirectoryID atomic.Uint64

func newDirectory() *directory {
	const degree = 8 // an edit copies one node a level, so nodes are kept small
	return &directory{
		id:      lastDirectoryID.Add(1),
		objects: btree.NewG(degree, func(a, b entry) bool { return a.oid < b.oid }),
		names: btree.NewG(degree, func(a, b nameEntry) bool {
			if a.Class != b.Class {
				return a.Class < b.Class
			}
			if a.Schema != b.Schema {
				return a.Schema < b.Schema
			}
			return cmp.Or(strings.Compare(a.Name.Name, b.Name.Name), cmp.Compare(a.oid, b.oid)) < 0
		}),
		edges: btree.NewG(degree, func(a, b Dependency) bool {
			if a.On.OID != b.On.OID {
				return a.On.OID < b.On.OID
			}
			return cmp.Or(cmp.Compare(a.Object.OID, b.Object.OID), cmp.Compare(a.Object.Column, b.Object.Column),
				cmp.Compare(a.On.Column, b.On.Column), cmp.Compare(a.Kind, b.Kind)) < 0
		}),
	}
}

func (d *directory) clone() *directory {
	d.cloning.Lock()
	defer d.cloning.Unlock()
	return &directory{
		id: lastDirectoryID.Add(1), followers: d.followers,
		objects: d.objects.Clone(), names: d.names.Clone(), edges: d.edges.Clone(),
	}
}

func (d *directory) add(root Root) {
	add := func(o Object) {
		oid := o.Head().OID
		d.objects.ReplaceOrInsert(entry{oid, o, root})
		if name, ok := NameOf(o); ok {
			d.names.ReplaceOrInsert(nameEntry{name, oid, o})
		}
	}
	add(root)
	for part := range Parts(root) {
		add(part)
	}
	for _, oid := range derivedTypes(root) {
		d.objects.ReplaceOrInsert(entry{oid: oid, root: root})
	}
	if e, ok := arrayEntry(root); ok {
		d.names.ReplaceOrInsert(e)
	}
	for _, dep := range Dependencies(root) {
		if dep.On.OID >= FirstUserOID || dep.On.OID == PublicSchema || dep.On.OID == TempSchema {
			d.edges.ReplaceOrInsert(dep)
		}
	}
}

func (d *directory) remove(root Root) {
	remove := func(o Object) {
		oid := o.Head().OID
		d.objects.Delete(entry{oid: oid})
		if name, ok := NameOf(o); ok {
			d.names.Delete(nameEntry{Name: name, oid: oid})
		}
	}
	remove(root)
	for part := range Parts(root) {
		remove(part)
	}
	for _, oid := range derivedTypes(root) {
		d.objects.Delete(entry{oid: oid})
	}
	if e, ok := arrayEntry(root); ok {
		d.names.Delete(e)
	}
	for _, dep := range Dependencies(root) {
		d.edges.Delete(dep)
	}
}

// arrayEntry returns the name of the array type that comes with a root, if one does.
func arrayEntry(root Root) (nameEntry, bool) {
	h, t := root.Head(), TypeOf(root)
	if t == nil || t.Array() == nil {
		return nameEntry{}, false
	}
	return nameEntry{Name{classArray, h.Schema, h.arrayName()}, h.OID, root}, true
}

// derivedTypes returns the OIDs of the types that come and go with a root.
func derivedTypes(root Root) []OID {
	switch r := root.(type) {
	case *Relation:
		if r.RowTypeOID != 0 && r.ArrayTypeOID != 0 {
			return []OID{r.RowTypeOID, r.ArrayTypeOID}
		}
		if r.RowTypeOID != 0 {
			return []OID{r.RowTypeOID}
		}
	case *Type:
		return []OID{r.ArrayTypeOID}
	}
	return nil
}

func named[T Object](d *directory, class Class, schema OID, name string) []T {
	var found []T
	key := Name{class, schema, name}
	d.names.AscendGreaterOrEqual(nameEntry{Name: key}, func(e nameEntry) bool {
		if o, ok := e.object.(T); ok && e.Name == key {
			found = append(found, o)
		}
		return e.Name == key
	})
	return found
}

func first[T Object](d *directory, class Class, schema OID, name string) (found T) {
	key := Name{class, schema, name}
	d.names.AscendGreaterOrEqual(nameEntry{Name: key}, func(e nameEntry) bool {
		if e.Name == key {
			found, _ = e.object.(T)
		}
		return false
	})
	return found
}
