// Package enum declares the operators and functions that every enum type shares.
package enum
