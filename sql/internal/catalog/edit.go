package catalog

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Put returns a catalog in which each root is added, or replaces the one with
// its OID. The catalog keeps copies, with the derived fields filled in.
func (c *Catalog) Put(roots ...Root) *Catalog { return c.Apply(roots, nil) }

// Drop returns a catalog without the given roots. It does not look at dependencies.
func (c *Catalog) Drop(oids ...OID) *Catalog { return c.Apply(nil, oids) }

// Apply is Drop and then Put. The roots may refer to each other in any order.
func (c *Catalog) Apply(puts []Root, drops []OID) *Catalog {
	if len(puts) == 0 && len(drops) == 0 {
		return c
	}
	e := editor{from: c, to: newCatalog(c.shared, c.local), pending: make(map[OID]Root)}
	for _, oid := range drops {
		if old, ok := e.to.Object(oid).(Root); ok {
			e.directory(old).remove(old)
			if IsFollower(old) { // an empty entry hides the one on disk
				e.to.shared.objects.ReplaceOrInsert(entry{oid: oid})
			}
		}
	}
	for _, root := range puts {
		e.enqueue(root)
	}
	for i := 0; i < len(e.queue); i++ {
		e.enqueueLinked(e.queue[i])
	}
	for _, root := range e.queue {
		if old, ok := e.to.Object(root.Head().OID).(Root); ok {
			e.directory(old).remove(old)
		}
	}
	for _, root := range e.queue {
		e.link(root.Head().OID)
	}
	return e.to
}

// editor builds one new snapshot.
type editor struct {
	from, to *Catalog
	queue    []Root
	// pending holds the roots that are not linked yet, under their own OIDs and those of their types.
	pending map[OID]Root
}

func (e *editor) directory(root Root) *directory {
	if IsShared(root) {
		if e.to.shared == e.from.shared {
			e.to.shared = e.from.shared.clone()
		}
		return e.to.shared
	}
	if e.to.local == e.from.local {
		e.to.local = e.from.local.clone()
	}
	return e.to.local
}

func (e *editor) enqueue(root Root) {
	root = root.clone()
	e.queue = append(e.queue, root)
	e.pending[root.Head().OID] = root
	for _, oid := range derivedTypes(root) {
		e.pending[oid] = root
	}
}

// enqueueLinked adds the roots that hold a pointer to what root defines.
func (e *editor) enqueueLinked(root Root) {
	targets := derivedTypes(root)
	switch root.(type) {
	case *Type, *Routine, *Collation, *TextDictionary:
		targets = append(targets, root.Head().OID)
	}
	for _, oid := range targets {
		for _, dep := range e.to.local.dependents(nil, Address{OID: oid}) {
			user := e.to.RootOf(dep.Object.OID)
			if e.pending[user.Head().OID] == nil && (root.Class() != ClassRoutine || user.Class() == ClassOperator) {
				e.enqueue(user)
			}
		}
	}
}

// link completes the pending root that defines oid, if there is one, after all that it refers to.
func (e *editor) link(oid OID) {
	root := e.pending[oid]
	if root == nil {
		return
	}
	delete(e.pending, root.Head().OID)
	for _, oid := range derivedTypes(root) {
		delete(e.pending, oid)
	}
	for _, s := range slots(root) {
		e.linkSlot(s)
	}
	e.build(root)
	e.directory(root).add(root)
}

func (e *editor) linkSlot(s slot) {
	if *s.typ == nil {
		return
	}
	if order := (*s.typ).Collation; order != nil && order.OID >= FirstUserOID {
		e.link(order.OID)
		if c := Get[*Collation](e.to, order.OID); c != nil {
			*s.typ = (*s.typ).WithCollation(c.Rules)
		}
	}
	old := *s.typ
	if old.OID < FirstUserOID {
		return
	}
	e.link(old.OID)
	// A type can be missing when another session drops one that a temporary table uses.
	if t := e.to.Type(old.OID); t != nil {
		*s.typ = t.WithMod(old.Mod).WithCollation(old.Collation)
	}
	// A row knows its fields, so it is read again as a value of the new type.
	if s.value != nil && !s.value.IsNull() {
		if v, err := (*s.typ).Load(old.Store(nil, *s.value)); err == nil {
			*s.value = v
		}
	}
}

func (e *editor) build(root Root) {
	h := root.Head()
	for part := range Parts(root) {
		part.Head().Schema, part.Head().Owner = h.Schema, h.Owner
	}
	switch r := root.(type) {
	case *Relation:
		r.buildRowType()
		for _, x := range r.Indexes {
			x.Table = r.OID
		}
	case *Type:
		r.build()
	case *Routine:
		r.build()
	case *Collation:
		r.build()
	case *TextDictionary:
		r.build()
	case *TextConfig:
		e.buildTextConfig(r)
	case *Operator:
		e.link(r.Function.OID)
		r.Op = &fn.Op{OID: r.OID, Schema: r.Schema, Name: r.Name, Func: e.to.Function(r.Function)}
	}
}

// slot is a field that links to a type, with the constant of that type that sits beside it, if any.
type slot struct {
	typ   **types.Type
	value *types.Value
}

// slots lists the type fields of a root. The order is part of the stored format.
func slots(root Root) []slot {
	var list []slot
	add := func(fields ...**types.Type) {
		for _, f := range fields {
			list = append(list, slot{typ: f})
		}
	}
	switch r := root.(type) {
	case *Relation:
		return r.slots()
	case *Type:
		add(&r.Base)
	case *Routine:
		add(&r.Result)
		for i := range r.Params {
			add(&r.Params[i].Type)
		}
		if r.Aggregate != nil {
			add(&r.Aggregate.State)
		}
	case *Operator:
		add(&r.Left, &r.Right)
	case *Cast:
		add(&r.Source, &r.Target)
	}
	return list
}

func (r *Relation) slots() []slot {
	var list []slot
	addKeys := func(keys []Key) {
		for i := range keys {
			list = append(list, slot{typ: &keys[i].Type})
		}
	}
	for _, col := range r.Columns {
		list = append(list, slot{&col.Type, &col.Missing})
	}
	for _, x := range r.Indexes {
		addKeys(x.Keys)
	}
	if r.Sequence != nil {
		list = append(list, slot{typ: &r.Sequence.Type})
	}
	if r.PartitionKey != nil {
		addKeys(r.PartitionKey.Keys)
	}
	if b := r.Bound; b != nil {
		for _, datums := range [][]BoundDatum{b.In, b.From, b.To} {
			for i := range datums {
				list = append(list, slot{&datums[i].Type, &datums[i].Value})
			}
		}
	}
	return list
}
