// Package integrity runs random concurrent writes at each isolation level, and
// checks that no update is lost and that keys, references and indexes hold.
package integrity
