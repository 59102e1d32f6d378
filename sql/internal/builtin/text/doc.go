// Package text declares the character types and bytea, with their operators and
// functions. Pattern matching is in package pattern.
//
// Every string is valid UTF-8 without a zero byte: the codecs and the functions
// that make text from bytes see to that. Positions and lengths in SQL count
// characters from 1. A result shares the bytes of its argument where it can.
package text
