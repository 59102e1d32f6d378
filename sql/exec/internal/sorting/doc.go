// Package sorting is a stable external sort.
//
// In memory, each row gets one key of bytes that sorts as the row does, and the
// rows are radix-sorted by the first sixteen. When memory is full they go to
// disk as a sorted run, and the runs are merged at the end.
//
//	Add ─ rows and keys ─ sort ─┬─ Next
//	                            └─ run, run, … ─ merge ─ Next
//
// If only the first rows are wanted, the sorter drops the others from time to
// time, and turns away each row that is beyond the last one that it kept.
package sorting
