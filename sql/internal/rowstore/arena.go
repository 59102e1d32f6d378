package rowstore

// arena holds the strings of decoded values. Unless they are discarded, their
// room is never reused, so the values stay valid for as long as anything refers to them.
type arena struct {
	chunk []byte
	// kept is how much of chunk discard leaves.
	kept int
}

// Chunks start small, since most statements read a single row.
const (
	minChunk = 128
	maxChunk = 16 << 10
)

// copy returns a copy of b that will never change.
func (a *arena) copy(b []byte) []byte { return append(a.room(len(b)), b...) }

// room returns an empty slice with a capacity of its own.
func (a *arena) room(size int) []byte {
	if size > cap(a.chunk)-len(a.chunk) {
		if size > maxChunk/4 {
			return make([]byte, 0, size)
		}
		a.kept = 0
		a.chunk = make([]byte, 0, max(size, minChunk, min(2*cap(a.chunk), maxChunk)))
	}
	start := len(a.chunk)
	a.chunk = a.chunk[:start+size]
	return a.chunk[start:start:len(a.chunk)]
}

// keep makes the values copied so far permanent.
func (a *arena) keep() { a.kept = len(a.chunk) }

// discard takes back the room of the values copied since keep.
func (a *arena) discard() { a.chunk = a.chunk[:a.kept] }
