// Package setting holds the run-time settings: what each one accepts, and the
// values that one session has.
//
//	Definition   name, kind, bounds, default, who may change it
//	Store        a session's Value of each, with the log that undoes changes
//
// Changes are transactional. SET lasts if its transaction commits, SET LOCAL
// ends with the transaction, and an Override ends with the routine that asked
// for it. A name with a dot in it, other than "sqld.…", is the application's
// own, and comes to be when it is first set.
//
// What a value must be checked against the catalog or another layer for, such as
// a role or a time zone, is left to the Store's Owner.
package setting
