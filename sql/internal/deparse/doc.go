// Package deparse prints bound expressions and queries as SQL, in the layout
// of PostgreSQL's pg_get_expr and pg_get_viewdef.
//
// The text is also how the catalog keeps defaults, checks and views, so binding
// what is printed must give a tree of the same meaning: every column is
// qualified, every constant has its type, and a name that would be ambiguous is
// made unique. Where PostgreSQL's spelling would put that at risk, such as the
// alias of a join, an equivalent one is printed.
package deparse
