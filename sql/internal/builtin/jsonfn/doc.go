// Package jsonfn declares the types json, jsonb and jsonpath, with their casts,
// operators, functions and aggregates.
//
// Most functions exist for both json and jsonb. Each of those is written once,
// over json.Document to read and json.Writer to write, and is declared for both
// forms.
package jsonfn
