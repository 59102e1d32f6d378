package pebblekv

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

// The reasons for which a folder is refused. It is then left as it was.
var (
	// ErrInUse means that the store is open, in this process or another.
	ErrInUse = errors.New("the data folder is in use")
	// ErrNotStore means that the folder holds something other than a store.
	ErrNotStore = errors.New("the folder is neither empty nor a data folder")
	// ErrFormat means that the store was written by a later release.
	ErrFormat = errors.New("the data folder has a newer format")
)

// The format is in a file of its own, as Pebble cannot open a folder without
// changing it.
const (
	formatFile = "FORMAT"
	formatLine = "sqld storage format %d\n"
)

// claim locks a folder, and makes it a store's if it is empty or missing.
func claim(files vfs.FS, dir string) (*pebble.Lock, error) {
	if err := makeDir(files, dir); err != nil {
		return nil, err
	}
	marked, err := inspect(files, dir)
	if err != nil {
		return nil, err
	}
	lock, err := lockDir(files, dir)
	if err != nil {
		return nil, err
	}
	if !marked {
		err = writeFile(files, files.PathJoin(dir, formatFile), fmt.Appendf(nil, formatLine, storeFormat))
	} else {
		err = checkJournals(files, dir)
	}
	if err == nil {
		err = unseal(files, dir)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

// inspect reports whether a folder is a store or else empty, and fails if it is neither.
func inspect(files vfs.FS, dir string) (marked bool, err error) {
	names, err := files.List(dir)
	if err != nil {
		return false, err
	}
	text, err := readFile(files, files.PathJoin(dir, formatFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	line := strings.Trim(string(text), "\x00")
	if line == "" {
		// A crash may have cut the first Open short.
		if slices.ContainsFunc(names, func(name string) bool {
			return name != formatFile && name != "LOCK" && name != "lost+found" && !strings.HasPrefix(name, ".")
		}) {
			return false, ErrNotStore
		}
		return false, nil
	}
	var format int
	if _, err := fmt.Sscanf(line, formatLine, &format); err != nil || format < 1 {
		return false, ErrNotStore
	}
	if format > storeFormat {
		return false, fmt.Errorf("%w: it is %d, and this release reads up to %d", ErrFormat, format, storeFormat)
	}
	// Without its marker Pebble would start an empty tree, and delete the tables.
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, ".sst") }) &&
		!slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, "marker.manifest.") }) {
		return false, fmt.Errorf("%w: the file marker.manifest.* is missing", kv.ErrCorrupt)
	}
	return true, nil
}

func readFile(files vfs.FS, path string) ([]byte, error) {
	f, err := files.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(f)
}

func writeFile(files vfs.FS, path string, data []byte) error {
	f, err := files.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Sync(), f.Close())
}

func lockDir(files vfs.FS, dir string) (*pebble.Lock, error) {
	lock, err := pebble.LockDirectory(dir, files)
	// Pebble has no error value for a lock that is taken, but a failure to create
	// the lock's file names its path.
	if _, isFile := errors.AsType[*fs.PathError](err); err != nil && !isFile {
		return nil, fmt.Errorf("%w (%w)", ErrInUse, err)
	}
	return lock, err
}

// makeDir creates a folder and its parents so that they outlast a power cut.
func makeDir(files vfs.FS, dir string) error {
	parent := files.PathDir(dir)
	if _, err := files.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if parent != "." {
		if err := makeDir(files, parent); err != nil {
			return err
		}
	}
	if err := files.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return syncDir(files, parent)
}

func syncDir(files vfs.FS, dir string) error {
	f, err := files.OpenDir(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
