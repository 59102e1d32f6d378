// Package json holds JSON documents in the two forms that SQL has.
//
//	Text    json:  the text as it was written
//	Binary  jsonb: a tree in one string, with keys sorted and unique
//
// Both are a Document, whose parts are substrings of the whole: looking inside
// one copies nothing. Documents are made by sending events to a Writer. The
// Builder makes a Binary of them and the Printer makes text; Parse and a
// Document's Write method are their usual sources.
//
// A Binary is also its form on disk:
//
//	scalar     kind | payload            a string's bytes, or a stored decimal
//	container  kind + width | entries | end of each entry | count
//	member     key length | key | value  the entry of an object
//
// The ends and the count are 1, 2 or 4 bytes wide. They follow the entries so
// that a container can be written in one pass. Members are ordered by the length
// of their keys and then by their bytes, and are found by binary search.
package json
