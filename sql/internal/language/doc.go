// Package language turns prose into the lexemes of text search.
//
//	text ─ Tokens ─ Token{Kind, Text} ─ Config asks the Kind's Dictionaries ─ lexeme
//
// There is one parser, PostgreSQL's default, and a Language for each that
// has a Snowball stemmer here. The words in stopwords are the Snowball project's
// stop lists (snowballstem.org, BSD licence), in the selection that PostgreSQL uses.
package language
