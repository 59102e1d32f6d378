// Package textsearch declares the types tsvector and tsquery, and the functions
// that make, match, rank and highlight with them. Package language supplies the
// lexemes.
//
// A vector is its stored bytes, so matching one reads it in place. A query is a
// tree of nodes; the empty query has no root and matches nothing.
package textsearch
