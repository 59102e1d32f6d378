// Package number declares the integers, the floats and numeric, with their
// casts, operators and mathematical functions.
//
// Every integer is held as an int64 and every float as a float64, so a narrow
// type computes wide and then checks its range. Operators and casts are written
// against types.Value, without fn's adapters, because they run for every row.
package number
