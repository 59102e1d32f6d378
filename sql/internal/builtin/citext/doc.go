// Package citext declares the extension of that name: a text that compares as
// its lower case does. Its pattern matching is in package pattern.
package citext
