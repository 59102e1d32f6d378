package main

// The block cache lives in C's heap, where any thread allocates a block and any
// other frees it. glibc would give the threads arenas of their own, and each arena
// keeps the most that it ever had, so the cache would take a multiple of its size.
// The limit must be set before the Go runtime starts its threads.

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>

__attribute__((constructor)) static void share_one_arena(void) {
	if (getenv("MALLOC_ARENA_MAX") == NULL) {
		mallopt(M_ARENA_MAX, 1);
	}
}
#endif
*/
import "C"
