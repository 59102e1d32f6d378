package pebblekv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/record"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

// Pebble takes a bad record in its manifest, or near the end of its write-ahead
// log, for one that a crash cut short. It would go on without what follows, and
// delete the tables that it no longer knows. So those files are checked first.
//
// The seal has their checksums as of a clean stop, when nothing is cut short.
const (
	sealFile = "SEAL"
	sealLine = "%s %08x\n"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checkJournals fails with kv.ErrCorrupt if the manifest or the log is damaged.
func checkJournals(files vfs.FS, dir string) error {
	seal, err := readFile(files, files.PathJoin(dir, sealFile))
	if errors.Is(err, fs.ErrNotExist) {
		return checkManifest(files, dir)
	}
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(seal)) {
		var name string
		var want uint32
		if _, err := fmt.Sscanf(line, sealLine, &name, &want); err != nil {
			return fmt.Errorf("%w: %s is malformed", kv.ErrCorrupt, files.PathJoin(dir, sealFile))
		}
		path := files.PathJoin(dir, name)
		switch sum, err := checksum(files, path); {
		case errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("%w: %s is missing", kv.ErrCorrupt, path)
		case err != nil:
			return err
		case sum != want:
			return fmt.Errorf("%w: %s has changed since the store was closed", kv.ErrCorrupt, path)
		}
	}
	return nil
}

// seal follows a clean stop.
func seal(files vfs.FS, dir string) error {
	names, err := files.List(dir)
	if err != nil {
		return err
	}
	var text []byte
	for _, name := range names {
		number, isLog := strings.CutSuffix(name, ".log")
		if isLog && strings.Trim(number, "0123456789") == "" || strings.HasPrefix(name, "MANIFEST-") {
			sum, err := checksum(files, files.PathJoin(dir, name))
			if err != nil {
				return err
			}
			text = fmt.Appendf(text, sealLine, name, sum)
		}
	}
	draft := files.PathJoin(dir, sealFile+tempExtension)
	if err := errors.Join(writeFile(files, draft, text), syncDir(files, dir)); err != nil {
		return err
	}
	return files.Rename(draft, files.PathJoin(dir, sealFile))
}

// unseal comes before the first change to the files.
func unseal(files vfs.FS, dir string) error {
	if err := files.Remove(files.PathJoin(dir, sealFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return syncDir(files, dir)
}

// checkManifest tells damage from a crash by what follows the bad record. Each is
// synced before the next is written, so only the last can be cut short.
func checkManifest(files vfs.FS, dir string) error {
	store, err := pebble.Peek(dir, files)
	if err != nil || !store.Exists {
		return err
	}
	data, err := readFile(files, store.ManifestFilename)
	if err != nil {
		return fmt.Errorf("%w: %w", kv.ErrCorrupt, err)
	}
	records := record.NewReader(bytes.NewReader(data), 0)
	var good int64
	for {
		r, err := records.Next()
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			break
		}
		good = records.Offset()
	}
	// The bad record itself may follow the padding at the end of a block.
	for at := good + chunkHeaderSize; at < int64(len(data)); at++ {
		if startsRecord(data[at:]) {
			return fmt.Errorf("%w: %s is damaged at byte %d", kv.ErrCorrupt, store.ManifestFilename, good)
		}
	}
	return nil
}

// A chunk of the manifest has a checksum, a size and a type before its payload.
const chunkHeaderSize = 4 + 2 + 1

// startsRecord reports whether b begins with the sound first chunk of a record.
func startsRecord(b []byte) bool {
	const onlyChunk, firstChunk, checksumOffset = 1, 2, 0xa282ead8
	if len(b) < chunkHeaderSize || b[6] != onlyChunk && b[6] != firstChunk {
		return false
	}
	end := chunkHeaderSize + int(binary.LittleEndian.Uint16(b[4:]))
	if end > len(b) {
		return false
	}
	sum := crc32.Checksum(b[6:end], castagnoli)
	return binary.LittleEndian.Uint32(b) == (sum>>15|sum<<17)+checksumOffset
}

func checksum(files vfs.FS, path string) (uint32, error) {
	f, err := files.Open(path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	sum := crc32.New(castagnoli)
	_, err = io.Copy(sum, f)
	return sum.Sum32(), err
}
