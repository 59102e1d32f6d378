// Package fuzz has the fuzz targets that need a whole server. The others are
// beside the code that they try, and `make fuzz` runs them all.
package fuzz
