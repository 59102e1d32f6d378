// Package decimal is the arithmetic of the SQL type numeric.
//
// A finite Decimal is coefficient × 10^-scale. The scale is the number of
// digits shown after the point, so 1.0 and 1.00 are equal but print apart. It
// is never negative. NaN equals itself and sorts above Infinity.
//
// A coefficient that fits an int64 is always held as one, and such a Decimal
// lives inline in a types.Value: adding, multiplying, comparing, storing and
// loading it allocate nothing. Larger ones use math/big.
//
// Add, Sub, Mul and Round are exact and cannot fail, so their results may leave
// the range of numeric. Pass a final result through Checked.
package decimal
