#include "bridge.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

_Static_assert(sizeof(fdbc_mapped) == 112, "the size of FDBMappedKeyValue");

#define SELECTOR bytes, int, int, int

#define FUNCTIONS(F) \
	F(int, select_api_version_impl, int, int) \
	F(const char *, get_error, int) \
	F(int, setup_network, void) \
	F(int, run_network, void) \
	F(int, create_database, const char *, void **) \
	F(void, database_destroy, void *) \
	F(int, database_create_transaction, void *, void **) \
	F(void, transaction_destroy, void *) \
	F(int, transaction_set_option, void *, int, bytes, int) \
	F(void, transaction_set_read_version, void *, int64_t) \
	F(void *, transaction_get_read_version, void *) \
	F(void *, transaction_get, void *, bytes, int, int) \
	F(void *, transaction_get_range, void *, SELECTOR, SELECTOR, int, int, int, int, int, int) \
	F(void *, transaction_get_mapped_range, void *, SELECTOR, SELECTOR, bytes, int, int, int, int, int, int, int) \
	F(void *, transaction_get_estimated_range_size_bytes, void *, bytes, int, bytes, int) \
	F(void, transaction_set, void *, bytes, int, bytes, int) \
	F(void, transaction_atomic_op, void *, bytes, int, bytes, int, int) \
	F(void, transaction_clear, void *, bytes, int) \
	F(void, transaction_clear_range, void *, bytes, int, bytes, int) \
	F(int, transaction_add_conflict_range, void *, bytes, int, bytes, int, int) \
	F(void *, transaction_commit, void *) \
	F(int, transaction_get_committed_version, void *, int64_t *) \
	F(int, future_is_ready, void *) \
	F(int, future_set_callback, void *, void (*)(void *, void *), void *) \
	F(void, future_destroy, void *) \
	F(int, future_get_error, void *) \
	F(int, future_get_int64, void *, int64_t *) \
	F(int, future_get_value, void *, int *, bytes *, int *) \
	F(int, future_get_keyvalue_array, void *, const fdbc_pair **, int *, int *) \
	F(int, future_get_mappedkeyvalue_array, void *, const fdbc_mapped **, int *, int *)

#define DECLARE(result, name, ...) result (*name)(__VA_ARGS__);
static struct {
	FUNCTIONS(DECLARE)
} fdb;

static int signals;

static const char *complaint(void) {
	static char text[512];
	snprintf(text, sizeof text, "%s", dlerror());
	return text;
}

const char *fdbc_load(const char *path, int pipe) {
	void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	if (!library) return complaint();
#define RESOLVE(result, name, ...) \
	if (!(fdb.name = dlsym(library, "fdb_" #name))) return complaint();
	FUNCTIONS(RESOLVE)
	signals = pipe;
	return NULL;
}

static void *run(void *unused) {
	fdb.run_network();
	return NULL;
}

int fdbc_start(int version) {
	int code = fdb.select_api_version_impl(version, version);
	if (code || (code = fdb.setup_network())) return code;
	// The thread inherits the mask, which leaves all signals to Go's threads.
	sigset_t all, before;
	pthread_t thread;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	int failed = pthread_create(&thread, NULL, run, NULL);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	enum { platform_error = 1500 };
	return failed ? platform_error : 0;
}

const char *fdbc_error(int code) { return fdb.get_error(code); }

int fdbc_open(const char *cluster_file, void **database) { return fdb.create_database(cluster_file, database); }
void fdbc_close(void *database) { fdb.database_destroy(database); }
int fdbc_begin(void *database, void **txn) { return fdb.database_create_transaction(database, txn); }
void fdbc_end(void *txn) { fdb.transaction_destroy(txn); }
int fdbc_option(void *txn, int option) { return fdb.transaction_set_option(txn, option, NULL, 0); }
void fdbc_set_version(void *txn, int64_t version) { fdb.transaction_set_read_version(txn, version); }

void *fdbc_version(void *txn) { return fdb.transaction_get_read_version(txn); }
void *fdbc_get(void *txn, bytes key, int size, int snapshot) { return fdb.transaction_get(txn, key, size, snapshot); }

#define FIRST_FROM(key, size) key, size, 0, 1

void *fdbc_range(void *txn, bytes begin, int begin_size, bytes end, int end_size, bytes mapper, int mapper_size,
	int limit, int snapshot, int reverse) {
	enum { want_all = -2 };
	if (mapper_size > 0)
		return fdb.transaction_get_mapped_range(txn, FIRST_FROM(begin, begin_size), FIRST_FROM(end, end_size),
			mapper, mapper_size, limit, 0, want_all, 0, snapshot, reverse);
	return fdb.transaction_get_range(txn, FIRST_FROM(begin, begin_size), FIRST_FROM(end, end_size),
		limit, 0, want_all, 0, snapshot, reverse);
}

void *fdbc_size(void *txn, bytes begin, int begin_size, bytes end, int end_size) {
	return fdb.transaction_get_estimated_range_size_bytes(txn, begin, begin_size, end, end_size);
}

int fdbc_apply(void *txn, bytes script, int64_t size) {
	int code = 0;
	for (bytes end = script + size; script < end && !code;) {
		struct {
			int32_t step, first, second;
		} head;
		memcpy(&head, script, sizeof head);
		bytes a = script + sizeof head, b = a + head.first;
		script = b + head.second;
		switch (head.step) {
		case FDBC_SET:
			fdb.transaction_set(txn, a, head.first, b, head.second);
			break;
		case FDBC_CLEAR:
			fdb.transaction_clear(txn, a, head.first);
			break;
		case FDBC_CLEAR_RANGE:
			fdb.transaction_clear_range(txn, a, head.first, b, head.second);
			break;
		case FDBC_READS:
		case FDBC_WRITES:
			code = fdb.transaction_add_conflict_range(txn, a, head.first, b, head.second, head.step == FDBC_WRITES);
			break;
		default:
			fdb.transaction_atomic_op(txn, a, head.first, b, head.second, head.step);
		}
	}
	return code;
}

void *fdbc_commit(void *txn) { return fdb.transaction_commit(txn); }
int fdbc_committed(void *txn, int64_t *version) { return fdb.transaction_get_committed_version(txn, version); }

int fdbc_ready(void *future) { return fdb.future_is_ready(future); }

// A write of eight bytes to a pipe is atomic.
static void on_ready(void *future, void *parameter) {
	uint64_t token = (uintptr_t)parameter;
	while (write(signals, &token, sizeof token) < 0 && errno == EINTR) {
	}
}

int fdbc_signal(void *future, uintptr_t token) { return fdb.future_set_callback(future, on_ready, (void *)token); }
void fdbc_free(void *future) { fdb.future_destroy(future); }
int fdbc_failure(void *future) { return fdb.future_get_error(future); }
int fdbc_int(void *future, int64_t *out) { return fdb.future_get_int64(future, out); }

int fdbc_value(void *future, int *present, bytes *value, int *size) {
	return fdb.future_get_value(future, present, value, size);
}

int fdbc_pairs(void *future, const fdbc_pair **pairs, int *count, int *more) {
	return fdb.future_get_keyvalue_array(future, pairs, count, more);
}

int fdbc_mapped_pairs(void *future, const fdbc_mapped **pairs, int *count, int *more) {
	return fdb.future_get_mappedkeyvalue_array(future, pairs, count, more);
}
