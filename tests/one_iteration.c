// Preloaded into a program that uses hypre, this allows conjugate gradients only one iteration.

int HYPRE_PCGSetMaxIter(void *solver, int iterations);

int HYPRE_ParCSRPCGSetMaxIter(void *solver, int iterations) {
    (void)iterations;
    return HYPRE_PCGSetMaxIter(solver, 1);
}
