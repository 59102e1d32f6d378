// Package trigram declares the functions and operators of the extension pg_trgm,
// which measures how alike two texts are by the runs of three characters that
// their words share.
package trigram
