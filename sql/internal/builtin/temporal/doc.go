// Package temporal declares the types of dates, times and intervals, with their
// casts, operators and functions. Package datetime does the work.
//
// date, timestamp and timestamptz are compared with each other through their
// implicit casts rather than by operators of their own, since an index or a hash
// table needs both sides of a comparison to have one key form.
package temporal
