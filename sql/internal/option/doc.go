// Package option reads the named arguments that statements take, as in
// EXPLAIN (ANALYZE, FORMAT json) and CREATE ROLE r CONNECTION LIMIT 5.
package option
