// Package format holds sqld to its promise that every release opens what an
// earlier one wrote. Each folder in testdata has the files of one storage format:
//
//	write.sql     what the release ran, with every type, index kind and object
//	data          its data folder afterwards
//	backup        a backup of that
//	export        an export of the database shop
//	shop.test     what that database must answer, whichever way it came
//	cluster.test  what its roles and settings must be
//	tenant.test   what a follower must answer, once it has caught up
//	history.test  what the past must be, which the data folder alone has
//
// The files that a release wrote are never written again. A release that stores
// something new gets a new folder, with scripts of its own, and then:
//
//	go test ./test/format -run Write -write testdata/2
package format
