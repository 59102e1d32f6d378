// Package page keeps ranges of a store in memory, as flat sorted arrays.
//
// A read of an LSM tree merges its levels, skips old versions and rebuilds each
// key from its prefix. A Page is the outcome of that work for a few hundred
// neighbouring keys: the live pairs of its range, and nothing else.
//
//	Cache   [a, f) @12    [f, k) @40          [p, t) @7
//	          │
//	Page      a=…  b=…  e=…
//
// A page is immutable, and right at every version from its own on. It is for
// the owner of the Cache to keep that true: it drops a page before a write to
// its range can be read. A reader that already has the page reads at an older
// version, and may go on with it.
package page
