package fdbc

/*
#cgo linux LDFLAGS: -ldl -lpthread
#include <stdlib.h>
#include "bridge.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"unsafe"
)

const apiVersion = 730

// Error is one of FoundationDB's error codes.
type Error int

// The errors that callers tell apart.
const (
	TooOld         Error = 1007
	NotCommitted   Error = 1020
	UnknownResult  Error = 1021
	VersionChanged Error = 1039
	BadMapperIndex Error = 2030
	KeyNotTuple    Error = 2041
	ValueNotTuple  Error = 2042
	MapperNotTuple Error = 2043
	TooLarge       Error = 2101
)

func (e Error) Error() string {
	return fmt.Sprintf("FoundationDB: %s (%d)", C.GoString(C.fdbc_error(C.int(e))), int(e))
}

// Transient reports whether err says that nothing was done, and that the same request may soon succeed.
func Transient(err error) bool {
	const futureVersion, processBehind, commitProxyFull, batchThrottled, readProxyFull, tagThrottled = 1009, 1037, 1042, 1051, 1078, 1213
	switch e, _ := errors.AsType[Error](err); e {
	case futureVersion, processBehind, commitProxyFull, batchThrottled, readProxyFull, tagThrottled:
		return true
	}
	return false
}

func check(code C.int) error {
	if code == 0 {
		return nil
	}
	return Error(code)
}

// ErrNoLibrary means that the library could not be loaded.
var ErrNoLibrary = errors.New("cannot load FoundationDB's client library")

// library is loaded once, and stays until the process ends: it cannot be started again.
var library struct {
	sync.Mutex
	loaded  bool
	failure error
	signals *os.File // the end of the pipe that C writes
}

// Load loads the library and starts its thread, unless that has been done.
func Load(path string) error {
	library.Lock()
	defer library.Unlock()
	if library.loaded {
		return library.failure
	}
	r, w, err := os.Pipe()
	if err != nil {
		return err
	}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	// Fd makes the descriptor blocking, so that no signal is dropped.
	if complaint := C.fdbc_load(name, C.int(w.Fd())); complaint != nil {
		return errors.Join(fmt.Errorf("%w: %s", ErrNoLibrary, C.GoString(complaint)), r.Close(), w.Close())
	}
	library.loaded, library.signals = true, w
	if err := check(C.fdbc_start(apiVersion)); err != nil {
		library.failure = fmt.Errorf("%w: %s does not serve API version %d: %w", ErrNoLibrary, path, apiVersion, err)
	}
	go dispatch(r)
	return library.failure
}

// Database is a connection to a cluster. It is safe for concurrent use.
type Database struct {
	mu sync.RWMutex
	c  unsafe.Pointer // nil once closed
}

// ErrClosed is returned by a Database that is closed.
var ErrClosed = errors.New("the connection to FoundationDB is closed")

// Open reads a cluster file. It does not wait for the cluster.
func Open(clusterFile string) (*Database, error) {
	name := C.CString(clusterFile)
	defer C.free(unsafe.Pointer(name))
	var c unsafe.Pointer
	if err := check(C.fdbc_open(name, &c)); err != nil {
		return nil, err
	}
	return &Database{c: c}, nil
}

// Close ends the connection once its transactions have ended.
func (db *Database) Close() {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.c != nil {
		C.fdbc_close(db.c)
		db.c = nil
	}
}
