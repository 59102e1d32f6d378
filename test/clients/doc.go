// Package clients runs real drivers, ORMs and tools against the server, with no
// adapter or special setting.
//
// Each driver round-trips the common types, prepares, batches and handles an
// error. Each ORM makes a schema with its own migration tool, alters it, reads
// it back and must find no difference, and then works with relations and
// transactions.
//
//	go test ./test/clients     the Go clients
//	make test-clients          installs and runs the others too, from testdata
//
// With -url the same programs run on another server, such as PostgreSQL, each
// in a database clients_NAME that is dropped and made anew.
package clients
