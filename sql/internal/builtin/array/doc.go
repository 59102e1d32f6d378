// Package array declares the operators, functions and aggregates of arrays.
// Their values, text form and subscripting are in package types.
//
// Functions that search an array treat NULL as a value that equals itself. The
// operators @>, <@ and && do not: to them NULL equals nothing.
package array
