// Package builtin links in the built-in types' codecs, functions, operators,
// casts and aggregates. Each family is a package beneath this one that declares
// itself to types and fn from init, so importing this package for its effect
// is all that a server or a test needs.
package builtin
