// Package numformat declares to_char and to_number for numbers.
//
// A template such as FM9,990.00S is a list of items, most of which stand for
// one character of the number. The locale's symbols are those of the C locale.
package numformat
