// Package money declares the type money: a count of cents, written as in the C locale.
package money
