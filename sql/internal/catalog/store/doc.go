// Package store keeps catalogs on disk, and edits them in transactions.
//
// Each root is one key, so changes to unrelated objects never meet. The Store
// caches the committed catalog of each database, and a Session lays its own
// objects over it:
//
//	Session.Catalog() = committed  +  temporary objects  +  uncommitted edits
//	                    Store         Session               until Commit or Rollback
//
// A commit writes the edited roots and stamps the database with its version.
// The cache moves on after the commit is durable and before its locks are
// freed, so whoever gets a lock and then asks for the catalog sees the newest
// definition of what it locked.
//
// Four kinds of locks keep concurrent edits sound:
//
//   - the object's own lock, in PostgreSQL's modes, which statements take;
//   - AccessShare on all that an edited root depends on, so that it stays;
//   - the definition lock of an edited root, so that no edit is lost;
//   - the lock of each new name, so that no two objects get it.
//
// Statements ask for the first kind, and Session.Reservations lists the rest.
//
// In a shared store a commit also names its roots to the other servers, which read
// them again before they grant a lock that it held: see Hear.
//
// A follower is a database with no objects of its own. Its leader logs each
// change of its schema, and the follower's catalog is a version of that log,
// shared with all others at that version. A follower's definition stays on disk.
package store
