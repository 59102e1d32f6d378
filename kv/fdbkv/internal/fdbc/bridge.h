// The part of FoundationDB's C interface that is called, at API version 730.

#include <stdint.h>

typedef const uint8_t *bytes;

#pragma pack(push, 4)
typedef struct {
	bytes data;
	int size;
} fdbc_string;

typedef struct {
	fdbc_string key, value;
} fdbc_pair;

typedef struct {
	fdbc_string key;
	int or_equal, offset;
} fdbc_selector;

typedef struct {
	fdbc_pair pair;
	fdbc_selector begin, end;
	const fdbc_pair *found;
	int count, capacity;
	// The public header leaves these 32 bytes opaque. They are the rest of a
	// RangeResultRef, whose first field says that the lookup was cut short.
	uint8_t more, rest[31];
} fdbc_mapped;
#pragma pack(pop)

// fdbc_load returns the loader's complaint, or NULL.
const char *fdbc_load(const char *path, int pipe);
int fdbc_start(int version);
const char *fdbc_error(int code);

int fdbc_open(const char *cluster_file, void **database);
void fdbc_close(void *database);
int fdbc_begin(void *database, void **txn);
void fdbc_end(void *txn);
int fdbc_option(void *txn, int option);
void fdbc_set_version(void *txn, int64_t version);

void *fdbc_version(void *txn);
void *fdbc_get(void *txn, bytes key, int size, int snapshot);
void *fdbc_range(void *txn, bytes begin, int begin_size, bytes end, int end_size, bytes mapper, int mapper_size,
	int limit, int snapshot, int reverse);
void *fdbc_size(void *txn, bytes begin, int begin_size, bytes end, int end_size);

// fdbc_apply makes the changes of a script, and returns the first error.
int fdbc_apply(void *txn, bytes script, int64_t size);
void *fdbc_commit(void *txn);
int fdbc_committed(void *txn, int64_t *version);

int fdbc_ready(void *future);
// fdbc_signal has token written to the pipe once the future is ready.
int fdbc_signal(void *future, uintptr_t token);
void fdbc_free(void *future);
int fdbc_failure(void *future);
int fdbc_int(void *future, int64_t *out);
int fdbc_value(void *future, int *present, bytes *value, int *size);
int fdbc_pairs(void *future, const fdbc_pair **pairs, int *count, int *more);
int fdbc_mapped_pairs(void *future, const fdbc_mapped **pairs, int *count, int *more);

// The steps of a script, besides the positive codes of atomic mutations.
enum { FDBC_SET = -1, FDBC_CLEAR = -2, FDBC_CLEAR_RANGE = -3, FDBC_READS = -4, FDBC_WRITES = -5 };
