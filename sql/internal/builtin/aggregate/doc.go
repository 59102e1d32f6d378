// Package aggregate declares the aggregates over plain values: counts, sums,
// extremes, statistics, string_agg, and the ordered-set aggregates. Those that
// build arrays, JSON or ranges are with their types.
package aggregate
