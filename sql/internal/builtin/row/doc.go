// Package row declares the operators that compare whole rows. Unlike the
// comparison of row constructors, they treat NULL as a value that sorts last.
package row
