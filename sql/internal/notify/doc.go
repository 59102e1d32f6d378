// Package notify carries NOTIFY to LISTEN, among the sessions of a server.
//
// A Listener collects what its session's transaction asks for. Commit applies
// that, and queues the notifications for every listener of their channels in the
// same database. A session takes its queue between transactions.
package notify
