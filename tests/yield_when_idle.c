/* MPICH over UCX waits by spinning, so more ranks than cores all but stop. Preloaded, this makes a
 * rank that has polled in vain give up its core, as Open MPI's mpi_yield_when_idle does.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker) {
    static unsigned (*progress)(void *);
    if (!progress) progress = dlsym(RTLD_NEXT, "ucp_worker_progress");
    unsigned events = progress(worker);
    if (!events) sched_yield();
    return events;
}
