package backup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"

	"github.com/sqld/sqld/kv"
)

const (
	headerSize = 8
	frameSize  = 256 << 10
	lastFrame  = "\x00\x00\x00"
)

// Kind is what a file holds, as its magic says.
type Kind string

// The kinds of file.
const (
	// Cluster is a backup.
	Cluster Kind = "sqld backup 1\n"
	// Export is one database, in pairs that are its writer's to define.
	Export Kind = "sqld export 1\n"
)

// Pairs yields what goes into a file, as a kv.Iterator does.
type Pairs interface {
	Next() bool
	Key() []byte
	Value() []byte
	Err() error
	Close()
}

// ErrMalformed means that a file is no backup, or is damaged or incomplete.
var ErrMalformed = errors.New("not a sound backup")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Source produces the backup of a snapshot, piece by piece.
type Source struct {
	version        kv.Version
	kind           Kind
	it             Pairs
	key            []byte
	sum            uint32
	started, ended bool
}

// NewSource returns a source that lasts as long as the snapshot.
func NewSource(s kv.Snapshot) *Source {
	return Cluster.NewSource(s.Version(), s.Untracked().Scan(kv.Range{}, kv.ScanOptions{NoCache: true}))
}

// NewSource returns the source of a file of this kind.
func (k Kind) NewSource(version kv.Version, pairs Pairs) *Source {
	return &Source{kind: k, version: version, it: pairs}
}

// Next returns the next piece of the file, or nil after the last.
func (s *Source) Next() ([]byte, error) {
	if s.ended {
		return nil, nil
	}
	if !s.started {
		s.started = true
		return []byte(s.kind), nil
	}
	frame := make([]byte, headerSize, frameSize+frameSize/8)
	for len(frame) < frameSize && s.it.Next() {
		key, value, shared := s.it.Key(), s.it.Value(), 0
		for shared < min(len(key), len(s.key)) && key[shared] == s.key[shared] {
			shared++
		}
		for _, n := range [...]int{shared, len(key) - shared, len(value)} {
			frame = binary.AppendUvarint(frame, uint64(n))
		}
		frame, s.key = append(append(frame, key[shared:]...), value...), append(s.key[:0], key...)
	}
	if err := s.it.Err(); err != nil {
		return nil, err
	}
	if s.ended = len(frame) == headerSize; s.ended {
		frame = binary.BigEndian.AppendUint64(append(frame, lastFrame...), uint64(s.version))
		s.it.Close()
	}
	s.sum = crc32.Update(s.sum, castagnoli, frame[headerSize:])
	binary.BigEndian.PutUint32(frame, uint32(len(frame)-headerSize))
	binary.BigEndian.PutUint32(frame[4:], s.sum)
	return frame, nil
}

// Read passes on the pairs of a backup, which are borrowed, and returns the
// version of its snapshot. They count only if it succeeds.
func Read(r io.Reader, visit func(key, value []byte) error) (kv.Version, error) {
	return Cluster.Read(r, visit)
}

// Read is the function of that name for a file of this kind.
func (k Kind) Read(r io.Reader, visit func(key, value []byte) error) (kv.Version, error) {
	d, magic := decoder{in: bufio.NewReader(r)}, string(k)
	if err := d.read(len(magic)); err != nil {
		return 0, err
	}
	switch got, name := d.buf.String(), strings.TrimRight(magic, "0123456789\n"); {
	case strings.HasPrefix(got, name) && got > magic:
		return 0, fmt.Errorf("%w: it has a newer format, which needs a later release", ErrMalformed)
	case got != magic:
		return 0, fmt.Errorf("%w: it does not begin with %q", ErrMalformed, magic)
	}
	for {
		frame, err := d.frame()
		if err != nil {
			return 0, err
		}
		if version, ok := bytes.CutPrefix(frame, []byte(lastFrame)); ok {
			if _, err := d.in.ReadByte(); len(version) != 8 || !errors.Is(err, io.EOF) {
				return 0, d.damaged()
			}
			return kv.Version(binary.BigEndian.Uint64(version)), nil
		}
		if err := d.pairs(frame, visit); err != nil {
			return 0, err
		}
	}
}

type decoder struct {
	in     *bufio.Reader
	offset int64
	buf    bytes.Buffer
	key    []byte
	sum    uint32
}

func (d *decoder) damaged() error {
	return fmt.Errorf("%w: it is damaged before byte %d", ErrMalformed, d.offset)
}

// read fills the buffer, which grows only as bytes come: a size may be damaged.
func (d *decoder) read(n int) error {
	d.buf.Reset()
	got, err := io.CopyN(&d.buf, d.in, int64(n))
	if d.offset += got; errors.Is(err, io.EOF) {
		return fmt.Errorf("%w: it ends early, at byte %d", ErrMalformed, d.offset)
	}
	return err
}

func (d *decoder) frame() ([]byte, error) {
	if err := d.read(headerSize); err != nil {
		return nil, err
	}
	size, sum := binary.BigEndian.Uint32(d.buf.Bytes()), binary.BigEndian.Uint32(d.buf.Bytes()[4:])
	if size > 2*frameSize+kv.MaxKeySize+kv.MaxValueSize {
		return nil, d.damaged()
	}
	if err := d.read(int(size)); err != nil {
		return nil, err
	}
	if d.sum = crc32.Update(d.sum, castagnoli, d.buf.Bytes()); d.sum != sum {
		return nil, d.damaged()
	}
	return d.buf.Bytes(), nil
}

func (d *decoder) pairs(frame []byte, visit func(key, value []byte) error) error {
	for len(frame) > 0 {
		var sizes [3]int
		for i := range sizes {
			size, n := binary.Uvarint(frame)
			if n <= 0 || size > kv.MaxValueSize {
				return d.damaged()
			}
			sizes[i], frame = int(size), frame[n:]
		}
		shared, rest, value := sizes[0], sizes[1], sizes[2]
		if shared > len(d.key) || rest+value > len(frame) {
			return d.damaged()
		}
		d.key = append(d.key[:shared], frame[:rest]...)
		if err := visit(d.key, frame[rest:][:value]); err != nil {
			return err
		}
		frame = frame[rest+value:]
	}
	return nil
}
