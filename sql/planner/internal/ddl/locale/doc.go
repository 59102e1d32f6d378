// Package locale turns the options of CREATE and ALTER into the objects that
// say how a language sorts and is searched: collations, text search
// dictionaries and text search configurations.
//
// It only fills in and checks definitions. Names, owners, locks and
// dependencies are the business of package ddl.
package locale
