// Package heap keeps statements within the Go runtime's memory limit, which the
// runtime itself only aims for. Without such a limit it refuses nothing.
//
//	of the limit    what is alive                  one value
//	1/8                                            beyond it, Admit fails
//	1/4             MaxRows of one sort or table
//	1/2             MustSpill: rows go to files
//	3/4             Watch: a statement is ended
//
// It asks the collector what is alive. That counts all that statements hold, and
// unlike a ledger it cannot leak. The collector knows only afterwards, so whoever
// is about to take much at once asks Admit, or Reserve, first.
package heap
