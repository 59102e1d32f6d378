// Package sqllogic runs sqllogictest scripts over the wire. Its test runs those
// in testdata, each against a new in-memory server.
//
//	go test ./test/sqllogic -run Scripts/joins
//	go test ./test/sqllogic -files '/corpus/*.test.gz'
//	go test ./test/sqllogic -run Scripts/joins -url postgres://postgres@127.0.0.1:5432 -rewrite
//
// With -url the scripts run on that server, in a database "sqllogic" that is
// dropped and made anew for each. With -rewrite the answers in the script are
// replaced by the server's, so a new record needs only its first word and its SQL.
//
// Records are separated by blank lines. Besides SQLite's format, there are:
//
//	statement error 22012   the SQLSTATE must match; also "query error"
//	statement count 3       the number in the command tag must match
//	statement ok            lines after "----" are the data of COPY FROM STDIN
//	query IT OPTION...      a row may be one line, with a space between values
//	connection NAME         later records use that connection; NAME@2 is one to a second server
//	statement waits         the statement must block on a lock
//	finish ok               the blocked statement's outcome, written as for statement
//
// A query's options are rowsort, valuesort and nosort; colnames and coltypes,
// which add a first row; and notices, which gives the notices instead of the
// rows. COPY TO STDOUT gives a row for each line. The column type T shows a
// value as the server printed it, but for NULL, (empty) and \n.
//
// The conditions skipif and onlyif know the engine as "postgresql". A record
// under "onlyif sqld" is for what PostgreSQL lacks, and is never rewritten from it.
// sqld also goes by the name of its engine, "embedded" or "foundationdb".
package sqllogic
