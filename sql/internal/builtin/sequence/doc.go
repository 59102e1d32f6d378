// Package sequence declares the functions that read and advance sequences.
package sequence
