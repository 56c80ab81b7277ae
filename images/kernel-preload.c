/* Preloaded into the virtual clock's kernel, which is an ordinary process of the host. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/types.h>
#include <sys/uio.h>

/*
 * The kernel fills its random pool from here. With zeros, its random numbers depend only on its command line, which
 * holds the run's seed.
 */
ssize_t getrandom(void *bytes, size_t length, unsigned int flags) {
  (void)flags;
  memset(bytes, 0, length);
  return length;
}

enum { GETREGSET = 0x4204, SETREGSET = 0x4205, SETREGS = 13, MOST_BYTES = 1 << 16 };
static long (*host_ptrace)(int, pid_t, void *, void *);

/* The vector registers that were read last, for as long as their process has not run since. */
static struct {
  pid_t pid;
  size_t length;
  unsigned char bytes[MOST_BYTES];
} last;

/*
 * Before Linux 6.13 the kernel keeps 2,696 bytes of a process's vector registers. A host with more, such as an Intel
 * processor with AMX, takes them back only at their full length, so the rest is filled in from the process itself.
 */
static long write_registers(pid_t pid, struct iovec *given) {
  static unsigned char whole[MOST_BYTES];
  void *set = (void *)NT_X86_XSTATE;
  if (host_ptrace(SETREGSET, pid, set, given) == 0) return 0;
  struct iovec padded = {whole, sizeof whole};
  if (errno != EFAULT || host_ptrace(GETREGSET, pid, set, &padded) < 0 || given->iov_len > padded.iov_len) return -1;
  memcpy(whole, given->iov_base, given->iov_len);
  return host_ptrace(SETREGSET, pid, set, &padded);
}

/*
 * The kernel reads a process's vector registers at each system call, and writes them back after it. That is the most
 * costly step of the call, and is left out when it would change nothing.
 */
long ptrace(int request, pid_t pid, void *address, void *data) {
  if (!host_ptrace) host_ptrace = dlsym(RTLD_NEXT, "ptrace");
  struct iovec *registers = data;
  int is_vector = (request == GETREGSET || request == SETREGSET) && (uintptr_t)address == NT_X86_XSTATE;
  if (is_vector && request == SETREGSET) {
    int is_known = pid == last.pid && registers->iov_len >= last.length;
    int is_same = is_known && !memcmp(registers->iov_base, last.bytes, last.length);
    last.pid = 0;
    return is_same ? 0 : write_registers(pid, registers);
  }
  if (request != SETREGS) last.pid = 0;
  long result = host_ptrace(request, pid, address, data);
  if (is_vector && result == 0 && registers->iov_len <= MOST_BYTES) {
    last.pid = pid;
    last.length = registers->iov_len;
    memcpy(last.bytes, registers->iov_base, last.length);
  }
  return result;
}
