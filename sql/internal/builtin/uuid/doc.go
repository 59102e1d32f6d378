// Package uuid declares the type uuid and the functions that make one, those of
// the extension uuid-ossp among them.
package uuid
