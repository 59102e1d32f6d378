package catalog

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// storedRoot is the form of a root on disk: its fields as JSON, and its slots beside them.
// So the name of a stored field is part of the format, and can never change.
type storedRoot struct {
	Class  Class
	Object json.RawMessage
	Slots  []storedSlot `json:",omitzero"`
}

type storedSlot struct {
	Type      OID    `json:",omitzero"`
	Mod       int32  `json:",omitzero"`
	Collation OID    `json:",omitzero"`
	Value     []byte `json:",omitzero"`
}

// Marshal returns the stored form of a root.
func Marshal(root Root) ([]byte, error) {
	object, err := json.Marshal(root)
	if err != nil {
		return nil, err
	}
	stored := storedRoot{Class: root.Class(), Object: object}
	for _, s := range slots(root) {
		var out storedSlot
		if t := *s.typ; t != nil {
			out.Type, out.Mod = t.OID, t.Mod
			if t.Collation != nil {
				out.Collation = t.Collation.OID
			}
			if s.value != nil && !s.value.IsNull() {
				out.Value = t.StoreDelimited(nil, *s.value)
			}
		}
		stored.Slots = append(stored.Slots, out)
	}
	return json.Marshal(stored)
}

// Load returns c with the roots that Marshal encoded.
func (c *Catalog) Load(encoded [][]byte) (*Catalog, error) {
	roots := make([]Root, len(encoded))
	stored := make([]storedRoot, len(encoded))
	for i, data := range encoded {
		var err error
		if roots[i], err = stored[i].unmarshal(data); err != nil {
			return nil, pgerror.New(pgerror.DataCorrupted, "a catalog entry is damaged: %v", err)
		}
	}
	c = c.Put(roots...)

	// A constant can be read only once its type is linked.
	var withValues []Root
	for i, root := range roots {
		root, err := stored[i].loadValues(c.RootOf(root.Head().OID))
		if err != nil {
			return nil, err
		}
		if root != nil {
			withValues = append(withValues, root)
		}
	}
	return c.Put(withValues...), nil
}

func (s *storedRoot) unmarshal(data []byte) (Root, error) {
	if err := json.Unmarshal(data, s); err != nil {
		return nil, err
	}
	root := emptyRoot(s.Class)
	if root == nil {
		return nil, fmt.Errorf("unknown class %d", s.Class)
	}
	// A field that this release does not know may be a rule that it would fail to enforce.
	decoder := json.NewDecoder(bytes.NewReader(s.Object))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(root); err != nil {
		return nil, err
	}
	fields := slots(root)
	if len(fields) != len(s.Slots) {
		return nil, fmt.Errorf("object %d has %d types, not %d", root.Head().OID, len(s.Slots), len(fields))
	}
	for i, in := range s.Slots {
		order := collation.ByOID(in.Collation)
		if in.Collation >= FirstUserOID {
			order = &types.Collation{OID: in.Collation}
		}
		switch builtin := types.ByOID(in.Type); {
		case builtin != nil:
			*fields[i].typ = builtin.WithMod(in.Mod).WithCollation(order)
		case in.Type >= FirstUserOID:
			*fields[i].typ = &types.Type{OID: in.Type, Mod: in.Mod, Collation: order}
		case in.Type != 0:
			return nil, fmt.Errorf("unknown type %d", in.Type)
		}
	}
	return root, nil
}

// loadValues returns a copy of linked with its constants, or nil if it has none.
func (s *storedRoot) loadValues(linked Root) (root Root, err error) {
	var fields []slot
	for i, in := range s.Slots {
		if in.Value == nil {
			continue
		}
		if root == nil {
			root = linked.clone()
			fields = slots(root)
		}
		if *fields[i].value, _, err = (*fields[i].typ).LoadDelimited(in.Value); err != nil {
			return nil, err
		}
	}
	return root, nil
}

func emptyRoot(class Class) Root {
	switch class {
	case ClassDefaultACL:
		return new(DefaultACL)
	case ClassType:
		return new(Type)
	case ClassRoutine:
		return new(Routine)
	case ClassRelation:
		return new(Relation)
	case ClassRole:
		return new(Role)
	case ClassDatabase:
		return new(Database)
	case ClassCast:
		return new(Cast)
	case ClassSchema:
		return new(Schema)
	case ClassOperator:
		return new(Operator)
	case ClassExtension:
		return new(Extension)
	case ClassStatistics:
		return new(Statistics)
	case ClassCollation:
		return new(Collation)
	case ClassTextDictionary:
		return new(TextDictionary)
	case ClassTextConfig:
		return new(TextConfig)
	}
	return nil
}

// IsTemporary reports whether o belongs to one session, and is never stored.
func IsTemporary(o Object) bool { return o.Head().Schema == TempSchema || o.Head().Fleeting }

// IsStored reports whether a root is kept on disk, being neither temporary nor built in.
func IsStored(root Root) bool {
	return !IsTemporary(root) && System().Object(root.Head().OID) == nil
}
