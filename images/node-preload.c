/*
 * Preloaded into meshbed's own Node processes on the virtual clock, and into no other program. There a system call or
 * a page fault costs as much as a hundred on the host, and most of Node's are clock reads and first uses of a page.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 4096, POPULATE_READ = 22, POPULATE_WRITE = 23, FIRST_HEAP = 12 << 20 };

/*
 * Time passes only while a thread waits, so a clock is read once after each wait. It is also read now and then in
 * between, so that a loop that waits by reading it comes to an end.
 */
enum { REPEATS = 1000, SECOND = 1000000000 };
static __thread struct {
  struct timespec time;
  int repeats;
} readings[CLOCK_MONOTONIC_COARSE + 1];

static int after_wait(int result) {
  for (int clock = 0; clock <= CLOCK_MONOTONIC_COARSE; clock++) readings[clock].repeats = 0;
  return result;
}

int clock_gettime(clockid_t clock, struct timespec *time) {
  if (clock < 0 || clock > CLOCK_MONOTONIC_COARSE) return syscall(SYS_clock_gettime, clock, time);
  if (readings[clock].repeats-- == 0) {
    syscall(SYS_clock_gettime, clock, &readings[clock].time);
    readings[clock].repeats = REPEATS;
  }
  *time = readings[clock].time;
  return 0;
}

int epoll_pwait(int poller, struct epoll_event *events, int most, int timeout, const sigset_t *mask) {
  return after_wait(syscall(SYS_epoll_pwait, poller, events, most, timeout, mask, 8));
}

int epoll_pwait2(int poller, struct epoll_event *events, int most, const struct timespec *timeout, const sigset_t *mask) {
  static __thread unsigned timeouts;
  int count = syscall(SYS_epoll_pwait2, poller, events, most, timeout, mask, 8);
  int was_known = readings[CLOCK_MONOTONIC].repeats > 0;
  after_wait(count);
  /* After a timeout the time is known to within a microsecond. A reading now and then keeps those from adding up. */
  if (count == 0 && was_known && ++timeouts % 8 != 0) {
    struct timespec *time = &readings[CLOCK_MONOTONIC].time;
    long nanoseconds = time->tv_nsec + timeout->tv_nsec;
    *time = (struct timespec){time->tv_sec + timeout->tv_sec + nanoseconds / SECOND, nanoseconds % SECOND};
    readings[CLOCK_MONOTONIC].repeats = REPEATS;
  }
  return count;
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until) {
  static __typeof__(pthread_cond_timedwait) *original;
  if (!original) original = dlsym(RTLD_NEXT, "pthread_cond_timedwait");
  return after_wait(original(condition, mutex, until));
}

/* Maps all the pages of a range at once. The kernel tells the host of them when their protection changes. */
static int map_now(uintptr_t start, size_t length, int protection) {
  length += start % PAGE;
  start -= start % PAGE;
  syscall(SYS_mprotect, start, length, protection ^ PROT_EXEC);
  syscall(SYS_madvise, start, length, protection & PROT_WRITE ? POPULATE_WRITE : POPULATE_READ);
  return syscall(SYS_mprotect, start, length, protection);
}

/* This is how V8 takes a new page for its heap. */
int mprotect(void *start, size_t length, int protection) {
  if (protection == (PROT_READ | PROT_WRITE) && length == 256 << 10) return map_now((uintptr_t)start, length, protection);
  return syscall(SYS_mprotect, start, length, protection);
}

/* The first object is the program itself. */
static int map_program(struct dl_phdr_info *object, size_t size, void *unused) {
  for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
    if (part->p_type == PT_LOAD && !(part->p_flags & PF_W))
      map_now(object->dlpi_addr + part->p_vaddr, part->p_filesz, PROT_READ | (part->p_flags & PF_X ? PROT_EXEC : 0));
  }
  return 1;
}

__attribute__((constructor)) static void prepare(void) {
  unsetenv("LD_PRELOAD");
  /* A real-time thread's timeouts are exact, and it hands on all its frames before their readers run. */
  syscall(SYS_sched_setscheduler, 0, SCHED_FIFO | SCHED_RESET_ON_FORK, &(struct sched_param){.sched_priority = 1});
  dl_iterate_phdr(map_program, NULL);
#ifdef M_ARENA_MAX
  /* Memory that was given back would have to be faulted in again. */
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  void *heap = malloc(FIRST_HEAP);
  map_now((uintptr_t)heap, FIRST_HEAP, PROT_READ | PROT_WRITE);
  free(heap);
#endif
}
