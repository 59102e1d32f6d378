package catalog

import "slices"

// The access methods that PostgreSQL lacks.
const (
	MethodCount        = "count"
	MethodCountNonNull = "count_non_null"
	MethodSum          = "sum"
	MethodCountUpdates = "count_updates"
	MethodMaxEver      = "max_ever"
	MethodMinEver      = "min_ever"
	MethodRank         = "rank"
	MethodVersion      = "version"
)

// Shape is what an index holds, which decides how it is written and read.
type Shape uint8

const (
	// Ordered is an entry for each row, in key order.
	Ordered Shape = iota
	// Inverted is the rows that have each term.
	Inverted
	// Totals is counts, and perhaps a sum, for each key that some row has.
	Totals
	// History is one value for each key that a row has ever had.
	History
	// Feed is the changes to rows, in commit order.
	Feed
)

// Shape returns that of x's method.
func (x *Index) Shape() Shape {
	switch x.Method {
	case "gin", "gist", "spgist":
		// An exclusion constraint finds the rows to compare by the order of its keys, if they have one.
		if x.Exclusion == nil || slices.ContainsFunc(x.Keys, func(k Key) bool { return !k.Type.Ordered() }) {
			return Inverted
		}
	case MethodCount, MethodCountNonNull, MethodSum:
		return Totals
	case MethodCountUpdates, MethodMaxEver, MethodMinEver:
		return History
	case MethodVersion:
		return Feed
	}
	return Ordered
}

// Readable reports whether x has storage of its own that a plan may read.
func (x *Index) Readable() bool { return x.Storage != 0 && !x.Unreadable && !x.Invalid }

// Building reports whether a concurrent build of x has begun and not ended.
// Writers keep such an index up, but it may lack entries.
func (x *Index) Building() bool { return x.Storage != 0 && x.Invalid }

// KeepDeletes is the storage parameter that says for how long a version index
// remembers a delete, as an interval.
const KeepDeletes = "keep_deletes"

// DeletesKept returns the value of KeepDeletes, or its default.
func (x *Index) DeletesKept() string {
	for _, o := range x.Options {
		if o.Name == KeepDeletes {
			return o.Value
		}
	}
	return "7 days"
}
