// Package kvtest is the conformance suite that every engine must pass. It uses
// nothing but the public API of package kv.
package kvtest
