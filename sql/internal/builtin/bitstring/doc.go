// Package bitstring declares the types bit and varbit.
//
// In memory a value is its text form, a string of 0 and 1, which already sorts
// and slices as it must. On disk and on the wire it is packed.
package bitstring
