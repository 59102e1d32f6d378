// Package collation lists the built-in collations, and makes others from locales.
//
// Those named for a language follow the Unicode Collation Algorithm with that
// language's tailoring. Every collation is deterministic: strings that its rules
// cannot tell apart are ordered by their bytes.
package collation
