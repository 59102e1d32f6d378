// Package span keeps track of key ranges that were marked at known times, as
// range tombstones are.
package span
