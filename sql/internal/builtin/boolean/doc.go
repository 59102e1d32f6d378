// Package boolean declares the type bool.
package boolean
