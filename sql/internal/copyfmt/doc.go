// Package copyfmt reads and writes the text, CSV and binary formats of COPY.
// It knows nothing of tables or sockets.
//
//	bytes ── input ── record ── fields ── Type.Parse ── row     Reader
//	row ── Type.Format ── quoting ── encoding ── bytes          Writer
//
// A Reader never reuses the memory that it has read into, so values point into
// it and a row costs no allocation. That also lets other goroutines parse the
// records of a long text or CSV file while the caller stores earlier rows.
//
// Beyond PostgreSQL, a text or CSV file may open with a byte-order mark, which
// then decides between UTF-8 and UTF-16.
package copyfmt
