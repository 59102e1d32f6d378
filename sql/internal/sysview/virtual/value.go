package virtual

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

type integer interface {
	~int | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint32 | ~uint64
}

// Int returns an integer, an OID or a "char".
func Int[T integer](n T) types.Value { return types.NewInt(int64(n)) }

// Bool returns a boolean.
func Bool(b bool) types.Value { return types.NewBool(b) }

// Text returns a string, or NULL for the empty one.
func Text(s string) types.Value { return If(s != "", types.NewText(s)) }

// If returns v if a condition holds, and otherwise NULL.
func If(condition bool, v types.Value) types.Value {
	if condition {
		return v
	}
	return types.Null
}

// Choose returns one of two values.
func Choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// OIDOf returns the OID in a value.
func OIDOf(v types.Value) catalog.OID { return catalog.OID(v.Int()) }

// Map returns f of each item.
func Map[T, U any](items []T, f func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}

// Array returns an array with f of each item, or NULL if there are none.
func Array[T any](items []T, f func(T) types.Value) types.Value {
	if len(items) == 0 {
		return types.Null
	}
	return types.NewList(Map(items, f))
}

// Vector returns an int2vector or an oidvector with f of each item.
func Vector[T any](items []T, f func(T) types.Value) types.Value {
	return types.NewVector(Map(items, f))
}

// Settings returns an array of name=value, or NULL.
func Settings(settings []catalog.Setting) types.Value {
	return Array(settings, func(s catalog.Setting) types.Value { return Text(s.Name + "=" + s.Value) })
}

// ACL returns an aclitem[], or NULL for an object that has the defaults.
func ACL(acl catalog.ACL) types.Value { return If(acl != nil, types.NewList(Map(acl, ACLItem))) }

// ACLItem returns an aclitem, which holds its grant inline.
func ACLItem(g catalog.Grant) types.Value {
	return types.NewWords(uint64(g.Grantee)<<32|uint64(g.Grantor), uint64(g.Grantable)<<16|uint64(g.Privileges))
}

// GrantOf returns the grant in an aclitem.
func GrantOf(v types.Value) catalog.Grant {
	roles, bits := v.Words()
	return catalog.Grant{
		Grantee: catalog.OID(roles >> 32), Grantor: catalog.OID(roles),
		Grantable: catalog.Privileges(bits >> 16), Privileges: catalog.Privileges(bits),
	}
}

// Filter returns the items that pass a test.
func Filter[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Where is the rows of a source whose items are rows if they pass a test.
func Where[S any](keep func(S) bool) func(*Scan, S) []S {
	return func(_ *Scan, item S) []S { return Filter([]S{item}, keep) }
}
