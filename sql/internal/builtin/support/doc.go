// Package support declares the functions from which PostgreSQL builds its types,
// indexes and aggregates: int4out, text_larger, hashtext, float8_accum and their
// kin. The server does not call them, but users do, and name them in CREATE AGGREGATE.
package support
