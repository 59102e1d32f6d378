// Package virtual declares the relations of pg_catalog and information_schema,
// and turns Go functions into their scans.
//
// The two text files list every relation: a line with its name, its OID, those of
// its row and array types and any flags, then its columns as name:type, with ! for
// NOT NULL. A relation is empty until Define gives it rows:
//
//	Source ── each ──► Rows ── each ──► Cell, for each column that the query reads
//	  ▲
//	Keys narrow the source when the query fixes a column
//
// A Cell returns NULL for a column that it does not know. In a NOT NULL column
// that becomes zero or false.
package virtual
