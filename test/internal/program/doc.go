// Package program builds the command sqld and runs it as a child process, for
// the tests that need what only the real program has: flags, files and signals.
package program
