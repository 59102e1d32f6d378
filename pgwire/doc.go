// Package pgwire serves version 3.0 of PostgreSQL's protocol. It knows nothing of SQL.
//
// A Server accepts connections, sets up TLS, checks the password and asks its
// Handler for a Session. From then on one goroutine reads each message, calls
// the Session, and sends what the Session wrote to its Conn.
//
//	client ── Server ── Handler.Open ─┐
//	   └────── Conn ◄── rows, tags ── Session ◄── Query, Parse, Bind, Execute, Sync
//
// The package owns the framing, the acknowledgements, the skipping to Sync after
// an error and the cancel keys. The Session owns statements, portals and
// transactions, and any conversion of character sets.
//
// Output is buffered until the client waits for it, so a round trip costs one
// write. A malformed message ends its connection and no other. A statement is
// cancelled within seconds if its client vanishes.
package pgwire
