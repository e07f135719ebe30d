/* Preloaded into the ranks of one machine, this library adds the latency of a large network to
 * each allreduce. REDUCTION_DELAY gives that latency in seconds.
 *
 * A blocking allreduce returns later by the delay. A non-blocking allreduce completes no sooner
 * than the delay after the last rank has started it. A second allreduce finds that time, so the
 * delay also needs the program to let MPI make progress.
 */
#include <mpi.h>
#include <stdlib.h>
#include <time.h>

/* The program has at most one non-blocking allreduce under way. */
static int is_pending;
static MPI_Request delayed, of_start_times;
static double own_start, last_start;

/* Unlike MPI_Wtime, this clock has the same origin in all processes of a machine. */
static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double delay(void) {
    static double seconds = -1;
    if (seconds < 0) seconds = atof(getenv("REDUCTION_DELAY"));
    return seconds;
}

/* It spins, because a sleep would last much longer than it was asked to. */
static void wait_until(double time) {
    while (now() < time) {
    }
}

int MPI_Allreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    int status = PMPI_Allreduce(in, out, n, type, op, comm);
    wait_until(now() + delay());
    return status;
}

int MPI_Iallreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request) {
    if (is_pending) PMPI_Abort(comm, 3);
    int status = PMPI_Iallreduce(in, out, n, type, op, comm, request);
    is_pending = 1;
    delayed = *request;
    own_start = now();
    PMPI_Iallreduce(&own_start, &last_start, 1, MPI_DOUBLE, MPI_MAX, comm, &of_start_times);
    return status;
}

int MPI_Test(MPI_Request *request, int *is_complete, MPI_Status *status) {
    if (!is_pending || *request != delayed) return PMPI_Test(request, is_complete, status);
    int knows_start;
    PMPI_Test(&of_start_times, &knows_start, MPI_STATUS_IGNORE);
    *is_complete = 0;
    if (!knows_start || now() < last_start + delay()) return MPI_SUCCESS;
    int result = PMPI_Test(request, is_complete, status);
    is_pending = !*is_complete;
    return result;
}

int MPI_Wait(MPI_Request *request, MPI_Status *status) {
    if (is_pending && *request == delayed) {
        PMPI_Wait(&of_start_times, MPI_STATUS_IGNORE);
        wait_until(last_start + delay());
        is_pending = 0;
    }
    return PMPI_Wait(request, status);
}
