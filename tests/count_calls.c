/* Preloaded into the ranks, this counts what the program itself asks for: allreduces, other
 * collectives, and allocations. Each rank prints its counts as it leaves MPI. */
#define _GNU_SOURCE
#include <link.h>
#include <mpi.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);

static atomic_long allreduces, collectives, allocations;
static uintptr_t start, end;

/* The first object is the program. */
static int find_program(struct dl_phdr_info *object, size_t size, void *unused) {
    for (int i = 0; i < object->dlpi_phnum; i++) {
        if (object->dlpi_phdr[i].p_type == PT_LOAD && object->dlpi_phdr[i].p_flags & PF_X) {
            start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
            end = start + object->dlpi_phdr[i].p_memsz;
        }
    }
    return 1;
}

__attribute__((constructor)) static void begin(void) { dl_iterate_phdr(find_program, NULL); }

/* The thread that renews the lock on the output directory allocates every few seconds, whatever
 * the number of steps. It is the only thread beside the main one that flushes a file. */
static __thread int renews_lock __attribute__((tls_model("initial-exec")));

int fdatasync(int file) {
    renews_lock = syscall(SYS_gettid) != getpid();
    return syscall(SYS_fdatasync, file);
}

/* Adds one if the caller lies in the code of the program. */
#define IS_FROM_PROGRAM ((uintptr_t)__builtin_return_address(0) - start < end - start)
#define COUNT(counter) (void)atomic_fetch_add(&counter, IS_FROM_PROGRAM && !renews_lock)

void *malloc(size_t size) { return COUNT(allocations), __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return COUNT(allocations), __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return COUNT(allocations), __libc_realloc(old, size); }

int posix_memalign(void **block, size_t alignment, size_t size) {
    return COUNT(allocations), !(*block = __libc_memalign(alignment, size));
}

int MPI_Allreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    return COUNT(allreduces), PMPI_Allreduce(in, out, n, type, op, comm);
}

int MPI_Iallreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request) {
    return COUNT(allreduces), PMPI_Iallreduce(in, out, n, type, op, comm, request);
}

int MPI_Barrier(MPI_Comm comm) { return COUNT(collectives), PMPI_Barrier(comm); }

int MPI_Bcast(void *data, int n, MPI_Datatype type, int root, MPI_Comm comm) {
    return COUNT(collectives), PMPI_Bcast(data, n, type, root, comm);
}

int MPI_Allgather(const void *in, int n, MPI_Datatype a, void *out, int m, MPI_Datatype b,
                  MPI_Comm comm) {
    return COUNT(collectives), PMPI_Allgather(in, n, a, out, m, b, comm);
}

int MPI_Alltoall(const void *in, int n, MPI_Datatype a, void *out, int m, MPI_Datatype b,
                 MPI_Comm comm) {
    return COUNT(collectives), PMPI_Alltoall(in, n, a, out, m, b, comm);
}

int MPI_Finalize(void) {
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    printf("counts %d %ld %ld %ld\n", rank, (long)allreduces, (long)collectives, (long)allocations);
    fflush(stdout);
    return PMPI_Finalize();
}
